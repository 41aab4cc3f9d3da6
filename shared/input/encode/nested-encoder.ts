import { nextSpecial, OPEN_LIST, OPEN_OBJECT, QUOTE } from '../formats/json/tokens.ts';
import { NO_SPANS, paddedText, type Spans, type SpanTree, textAt } from '../text/cells.ts';
import { isUndecodable } from '../text/encoding.ts';
import type { TypeTree } from '../values/type-tree.ts';
import { type ColumnDictionary, ColumnEncoder, NULL, REFUSED, WRITTEN } from './column-encoder.ts';
import type { Levels } from './pages.ts';
import { STORED, type StoredColumn } from './parquet-file.ts';
import { type PlainType, plainTypeOf } from './plain-types.ts';

/** Makes Parquet structs and lists from the JSON values that a scanner has found, so that nothing is parsed twice. */
export interface NestedEncoder {
  /**
   * The tree's own spans each start with their entry in the parent's levels.
   * False if a value is not plainly of the type, and then the addition must be undone.
   */
  add(text: DataView, tree: SpanTree, parent: Levels): boolean;
  /** Undoes all but the first so many additions. */
  keep(count: number): void;
  finish(): StoredColumn;
}

const START_OF_NULL = 0x6e;

/** `dictionaryAt` gives that of each path. Undefined for a type that only DuckDB converts. */
export function nestedEncoder(
  type: TypeTree,
  dictionaryAt: (path: string) => ColumnDictionary,
  path = '',
): NestedEncoder | undefined {
  const inner = (part: TypeTree, at: number): NestedEncoder | undefined =>
    nestedEncoder(part, dictionaryAt, `${path}.${at}`);
  if (type.kind === 'map') return undefined;
  if (type.kind === 'list') {
    const element = inner(type.element, 0);
    return element && listEncoder(element);
  }
  if (type.kind === 'struct') {
    const fields = type.fields.flatMap(({ name, type }, at) => {
      const field = inner(type, at);
      return field ? [[name, field] as const] : [];
    });
    return fields.length === type.fields.length ? structEncoder(new Map(fields)) : undefined;
  }
  const plain = LEAVES.get(type.type);
  return plain && leafEncoder(plain, dictionaryAt(path));
}

function structEncoder(fields: ReadonlyMap<string, NestedEncoder>): NestedEncoder {
  return {
    add(text, { spans, members }, parent) {
      const levels = entered(text, spans, OPEN_OBJECT, parent);
      if (!levels || [...(members?.keys() ?? [])].some((name) => !fields.has(name))) return false;
      return [...fields].every(([name, field]) => {
        const member = members?.get(name) ?? NO_SPANS;
        return field.add(text, { ...member, spans: withEntriesOf(spans, member.spans) }, levels);
      });
    },
    keep(count) {
      for (const field of fields.values()) field.keep(count);
    },
    finish: () => ({ fields: new Map([...fields].map(([name, field]) => [name, field.finish()])) }),
  };
}

function listEncoder(element: NestedEncoder): NestedEncoder {
  return {
    add(text, { spans, elements = NO_SPANS }, parent) {
      const levels = entered(text, spans, OPEN_LIST, parent);
      const own = withEntriesOf(spans, elements.spans);
      return levels !== undefined && element.add(text, { ...elements, spans: own }, spread(levels, own));
    },
    keep: element.keep,
    finish: () => ({ element: element.finish() }),
  };
}

function leafEncoder({ stored, write }: PlainType, dictionary: ColumnDictionary): NestedEncoder {
  const encoder = new ColumnEncoder(
    stored,
    (text, start, end, out) => {
      if (text.getUint8(start) === START_OF_NULL) return NULL;
      return write(text, start, end, out) ? WRITTEN : REFUSED;
    },
    dictionary,
  );
  return {
    add: (text, { spans }, parent) => encoder.add(parent.definitions.length, text, spans, parent).length === 0,
    keep: (count) => encoder.keep(count),
    finish: () => encoder.finish(),
  };
}

/** The levels one step in, where the values that are not null all start with `opening`. */
function entered(text: DataView, spans: Spans, opening: number, parent: Levels): Levels | undefined {
  const definitions = parent.definitions.slice();
  for (let at = 0; at < spans.length; at += 3) {
    const start = spans[at + 1] as number;
    const first = text.getUint8(start);
    // The span of a column's own string lies inside its quotes.
    if ((first !== opening && first !== START_OF_NULL) || text.getUint8(start - 1) === QUOTE) return undefined;
    if (first === opening) (definitions[spans[at] as number] as number)++;
  }
  return { ...parent, definitions, steps: parent.steps + 1 };
}

/** The inner spans, each starting with the entry of its parent. */
function withEntriesOf(parents: Spans, inner: Spans): Spans {
  const spans = inner.slice();
  for (let at = 0; at < spans.length; at += 3) spans[at] = parents[3 * (spans[at] as number)] as number;
  return spans;
}

/** Gives each element an entry in place of its list's, and puts that in its span. */
function spread({ definitions: before, steps, repetitions: outer, lists = 0 }: Levels, elements: Spans): Levels {
  const definitions = new Int32Array(before.length + elements.length / 3);
  const repetitions = new Int32Array(definitions.length);
  let count = 0;
  for (let entry = 0, at = 0; entry < before.length; entry++) {
    const first = count;
    for (; at < elements.length && elements[at] === entry; at += 3) {
      definitions[count] = steps + 1;
      repetitions[count] = lists + 1;
      elements[at] = count++;
    }
    if (count === first) definitions[count++] = before[entry] as number;
    repetitions[first] = outer?.[entry] ?? 0;
  }
  return {
    definitions: definitions.subarray(0, count),
    steps: steps + 1,
    repetitions: repetitions.subarray(0, count),
    lists: lists + 1,
  };
}

const JSON_STRING: PlainType = {
  stored: STORED.text,
  write(text, start, end, out) {
    if (text.getUint8(start) !== QUOTE) return false;
    if (nextSpecial(text, start + 1) === end - 1) out.text(text, start + 1, end - 1);
    else {
      const value: string = JSON.parse(textAt(text, start, end));
      if (isUndecodable(value)) return false;
      out.text(paddedText(value), 0, Buffer.byteLength(value));
    }
    return true;
  },
};

/** DuckDB writes JSON in its own way, which only so short a value as `{}` is sure to be. */
const SHORT_JSON: PlainType = {
  stored: STORED.json,
  write(text, start, end, out) {
    const isShort = /^(\{\}|\[\])$/.test(textAt(text, start, end));
    if (isShort) out.text(text, start, end);
    return isShort;
  },
};

/** The types that are inferred inside JSON. */
const LEAVES = new Map([
  ['VARCHAR', JSON_STRING],
  ['JSON', SHORT_JSON],
  ...['BIGINT', 'DOUBLE', 'BOOLEAN'].map((type) => [type, plainTypeOf({ type })] as const),
]);
