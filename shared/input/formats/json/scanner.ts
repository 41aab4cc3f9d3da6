import { shapeOfPlainMoment } from '../../encode/plain-moments.ts';
import { LIMITS } from '../../limits.ts';
import { NO_SPANS, PADDING, textAt, viewOf } from '../../text/cells.ts';
import { CR, LF } from '../../text/lines.ts';
import { Keys } from '../../text/row.ts';
import type { Scanned, Scanner, Wanted } from '../../text/scanner.ts';
import { Shape } from '../../values/shape.ts';
import { shapeOfNumber, shapeOfString } from './records.ts';
import { type Renames, renamed } from './renames.ts';
import { Member, Structure } from './structure.ts';
import * as tokens from './tokens.ts';
import { NOT_PLAIN, OPEN_LIST, OPEN_OBJECT, QUOTE, skipSpaces } from './tokens.ts';

const [CLOSE_OBJECT, CLOSE_LIST, COMMA, COLON] = [0x7d, 0x5d, 0x2c, 0x3a];
const [NULL, TRUE, ALSE] = ['null', 'true', 'alse'].map((word) => Buffer.from(word).readInt32LE());
/** A double holds any whole number of so many digits. */
const SHORT_DIGITS = 15;

/** The run being scanned, in which strings are unescaped in place. One serves the whole thread. */
let copy = Buffer.alloc(0);

/** Checks each byte of JSON Lines once, finding on the way every key, and the values and structure of those wanted. */
export function jsonScanner(renames: Renames | undefined): Scanner {
  return (records, wanted) => {
    if (copy.length <= records.length + PADDING) copy = Buffer.allocUnsafeSlow(2 * (records.length + PADDING));
    const length = records.copy(copy);
    copy[length] = LF;
    try {
      return new Scan(viewOf(copy), length, wanted, renames).records();
    } catch (error) {
      if (error === NOT_PLAIN) return undefined;
      throw error;
    }
  };
}

/** Each method takes where something starts and gives where it ends. A structure, if given, notes what is found. */
class Scan {
  private readonly keys = new Keys();
  private readonly record = new Structure();
  /** By the places of the keys. */
  private readonly columns: Structure[] = [];
  private objects = 0;
  private rows = 0;

  constructor(
    private readonly text: DataView,
    private readonly length: number,
    private readonly wanted: Wanted,
    private readonly renames: Renames | undefined,
  ) {}

  records(): Scanned {
    const { text, keys, columns } = this;
    let lines = 0;
    for (let at = 0; at < this.length; at++, lines++) {
      at = skipSpaces(text, at);
      if (text.getUint8(at) === OPEN_OBJECT) {
        at = skipSpaces(text, this.object(at, this.record, 1));
        this.rows++;
      }
      if (text.getUint8(at) === CR) at++;
      if (text.getUint8(at) !== LF) throw NOT_PLAIN;
    }
    const columnNamed = (name: string): Structure | undefined =>
      keys.has(name) ? columns[keys.placeOf(name)] : undefined;
    return {
      rows: this.rows,
      lines,
      text,
      keys: { names: keys.names, evidence: columns.map((column) => column.columnEvidence) },
      spansOf: ({ name }) => columnNamed(name)?.ownSpans ?? NO_SPANS.spans,
      treeOf: ({ name }) => columnNamed(name)?.tree ?? NO_SPANS,
    };
  }

  private object(start: number, structure: Structure | undefined, depth: number): number {
    const { text } = this;
    const serial = this.objects++;
    if (structure) structure.members ??= new Map();
    let at = skipSpaces(text, start + 1);
    if (text.getUint8(at) === CLOSE_OBJECT) return at + 1;
    for (let previous: Member | undefined; ; at = skipSpaces(text, at + 1)) {
      let value: Structure | undefined;
      if (structure) {
        const likely: Member | undefined = previous ? previous.next : structure.first;
        previous = likely?.isAt(text, at, this.length) ? likely : this.member(at, structure, previous);
        at += previous.length;
        value = previous.value;
        if (value.lastObject === serial) throw NOT_PLAIN;
        value.lastObject = serial;
      } else at = this.string(at);
      at = skipSpaces(text, at);
      if (text.getUint8(at) !== COLON) throw NOT_PLAIN;
      at = skipSpaces(text, at + 1);
      if (depth > 1) at = this.inner(at, value, structure, depth);
      else at = value?.isWanted ? this.cell(at, value) : this.value(at, undefined, depth);
      at = skipSpaces(text, at);
      const byte = text.getUint8(at);
      if (byte === CLOSE_OBJECT) return at + 1;
      if (byte !== COMMA) throw NOT_PLAIN;
    }
  }

  private member(start: number, structure: Structure, previous: Member | undefined): Member {
    const members = structure.members as Map<string, Member>;
    const end = this.string(start);
    const written = copy.toString('latin1', start, end);
    let member = members.get(written);
    if (!member) {
      const key: string = JSON.parse(textAt(this.text, start, end));
      const value = structure === this.record ? this.column(key) : structure.valueNamed(key);
      member = new Member(this.text, start, end - start, value);
      members.set(written, member);
    }
    if (previous) previous.next = member;
    else structure.first = member;
    return member;
  }

  private column(key: string): Structure {
    const place = this.keys.placeOf(renamed(key, this.renames));
    if (place === this.columns.length) {
      const column = new Structure();
      column.isWanted = this.wanted.has(this.keys.names[place] as string);
      this.columns.push(column);
    }
    return this.columns[place] as Structure;
  }

  /** The value of a wanted column. */
  private cell(start: number, column: Structure): number {
    const { text } = this;
    if (text.getUint8(start) !== QUOTE) {
      const before = column.shape;
      const end = this.value(start, column, 1);
      if (column.shape !== before && this.isNull(start, end)) column.shape = before;
      if (text.getInt32(start, true) !== NULL) column.addSpan(this.rows, start, end);
      return end;
    }
    let closing = tokens.nextSpecial(text, start + 1);
    let end = closing;
    if (text.getUint8(closing) !== QUOTE) {
      closing = tokens.endOfString(text, closing);
      end = start + 1 + copy.write(JSON.parse(copy.toString('utf8', start, closing + 1)), start + 1);
    }
    column.addSpan(this.rows, start + 1, end);
    if (!(column.shape & Shape.TEXT)) {
      const shape = shapeOfPlainMoment(text, start + 1, end) || shapeOfString(copy.toString('utf8', start + 1, end));
      if (shape & ~column.shape && !this.isNull(start + 1, end)) column.shape |= shape;
    }
    return closing + 1;
  }

  /** A member or an element. */
  private inner(start: number, structure: Structure | undefined, parent: Structure | undefined, depth: number): number {
    const end = this.value(start, structure, depth);
    if (parent) structure?.addSpan(parent.values, start, end);
    return end;
  }

  private isNull(start: number, end: number): boolean {
    return this.wanted.nulls.includes(copy.toString('utf8', start, end));
  }

  private value(start: number, structure: Structure | undefined, depth: number): number {
    const { text } = this;
    const byte = text.getUint8(start);
    if (byte === QUOTE) {
      if (structure) structure.shape |= Shape.TEXT;
      return tokens.endOfString(text, start + 1) + 1;
    }
    if (byte < OPEN_LIST) return this.number(start, structure);
    if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      if (depth === LIMITS.nesting) throw NOT_PLAIN;
      if (byte === OPEN_LIST) return this.list(start, structure, depth + 1);
      return this.object(start, structure?.isMap ? undefined : structure, depth + 1);
    }
    const word = text.getInt32(start, true);
    if (word === NULL) return start + 4;
    if (word !== TRUE && (byte !== 0x66 || text.getInt32(start + 1, true) !== ALSE)) throw NOT_PLAIN;
    if (structure) structure.shape |= Shape.BOOLEAN;
    return start + (word === TRUE ? 4 : 5);
  }

  private list(start: number, structure: Structure | undefined, depth: number): number {
    const { text } = this;
    if (structure) structure.elements ??= new Structure();
    let at = skipSpaces(text, start + 1);
    if (text.getUint8(at) === CLOSE_LIST) return at + 1;
    for (; ; at = skipSpaces(text, at + 1)) {
      at = skipSpaces(text, this.inner(at, structure?.elements, structure, depth));
      if (text.getUint8(at) === CLOSE_LIST) return at + 1;
      if (text.getUint8(at) !== COMMA) throw NOT_PLAIN;
    }
  }

  private string(start: number): number {
    if (this.text.getUint8(start) !== QUOTE) throw NOT_PLAIN;
    return tokens.endOfString(this.text, start + 1) + 1;
  }

  private number(start: number, structure: Structure | undefined): number {
    const whole = tokens.endOfWhole(this.text, start);
    const fraction = tokens.endOfFraction(this.text, whole);
    const end = tokens.endOfExponent(this.text, fraction);
    if (!structure) return end;
    if (end > fraction || whole - start > SHORT_DIGITS || end - start > 4 * SHORT_DIGITS)
      structure.shape |= shapeOfNumber(copy.toString('latin1', start, end));
    else structure.shape |= end > whole ? Shape.NUMBER | Shape.FRACTION | Shape.POINT : Shape.NUMBER;
    return end;
  }
}
