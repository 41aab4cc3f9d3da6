import { NO_SPANS, type Spans, type SpanTree } from '../../text/cells.ts';
import { type Evidence, merge, mergeJson } from '../../values/evidence.ts';
import { Shape } from '../../values/shape.ts';

/** An object with more keys than this is a map, whose keys are data. */
const MOST_MEMBERS = 200;

/** A key of an object, as it is written. */
export class Member {
  /** The member that followed it last time, and most likely will again. */
  next: Member | undefined = undefined;
  /** Its bytes, quotes included, in words of four. The last word ends where the key does. */
  private readonly words: Int32Array;

  constructor(
    text: DataView,
    start: number,
    readonly length: number,
    readonly value: Structure,
  ) {
    this.words = new Int32Array(length < 4 ? 0 : Math.ceil(length / 4));
    for (let word = 0; word < this.words.length; word++)
      this.words[word] = text.getInt32(start + Math.min(4 * word, length - 4), true);
  }

  /** False for a key of one letter, which is looked up in the slow way. */
  isAt(text: DataView, start: number, limit: number): boolean {
    const { words, length } = this;
    const last = words.length - 1;
    if (last < 0 || start + length > limit) return false;
    for (let word = 0; word < last; word++) if (text.getInt32(start + 4 * word, true) !== words[word]) return false;
    return text.getInt32(start + length - 4, true) === words[last];
  }
}

/** What has been seen at one path of the records. */
export class Structure {
  /** The shapes of its strings, numbers and booleans. */
  shape = 0;
  elements: Structure | undefined = undefined;
  /** By their keys as written. */
  members: Map<string, Member> | undefined = undefined;
  first: Member | undefined = undefined;
  /** The object in which it was last seen, to notice a repeated key. */
  lastObject = -1;
  isWanted = false;
  private spans = NO_SPANS.spans;
  private spanCount = 0;

  constructor(readonly name = '') {}

  /** Whether its members are no longer worth following. */
  get isMap(): boolean {
    return this.members !== undefined && this.members.size > MOST_MEMBERS;
  }

  /** One key may be written in several ways, by its escapes. */
  valueNamed(name: string): Structure {
    for (const { value } of this.members?.values() ?? []) if (value.name === name) return value;
    return new Structure(name);
  }

  /** The place that its next value will have. */
  get values(): number {
    return this.spanCount / 3;
  }

  get ownSpans(): Spans {
    return this.spans.subarray(0, this.spanCount);
  }

  get tree(): SpanTree {
    const members = [...(this.members?.values() ?? [])].map(({ value }) => [value.name, value.tree] as const);
    return { spans: this.ownSpans, members: new Map(members), elements: this.elements?.tree };
  }

  addSpan(row: number, start: number, end: number): void {
    let { spans } = this;
    if (this.spanCount === spans.length) {
      spans = new Int32Array(Math.max(768, 4 * spans.length));
      spans.set(this.spans);
      this.spans = spans;
    }
    spans[this.spanCount++] = row;
    spans[this.spanCount++] = start;
    spans[this.spanCount++] = end;
  }

  /** Of a column, in which values of different kinds are all text. */
  get columnEvidence(): Evidence {
    return merge(this.shape, this.nesting);
  }

  private get nesting(): Evidence {
    if (this.isMap) return 'json';
    const values = new Set([...(this.members?.values() ?? [])].map(({ value }) => value));
    const fields = [...values].map(({ name, evidence }) => [name, evidence] as const);
    return mergeJson(this.elements ? { list: this.elements.evidence } : 0, this.members ? { fields } : 0);
  }

  private get evidence(): Evidence {
    const kinds = [Shape.TEXT, Shape.BOOLEAN, ~(Shape.TEXT | Shape.BOOLEAN)].map((bits): Evidence => this.shape & bits);
    return [...kinds, this.nesting].reduce(mergeJson);
  }
}
