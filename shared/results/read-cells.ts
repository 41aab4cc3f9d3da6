import {
  DuckDBArrayValue,
  DuckDBBlobValue,
  DuckDBDateValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  DuckDBUnionValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import type { Database } from '../sql/database.ts';
import { streamRows } from '../sql/stream-rows.ts';
import { type Cell, cellText, Numeral } from './cell.ts';

/** `streamRows`, as cells. */
export async function* readCells(database: Database, query: string, expected: number): AsyncIterable<Cell[][]> {
  const types = await database.typesOf(query);
  for await (const rows of streamRows(database, query, expected)) {
    yield rows.map((row) => row.map((value, index) => toCell(value, types[index])));
  }
}

export function toCell(value: DuckDBValue, type: DuckDBType | undefined): Cell {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return String(value);
    return new Numeral(String(type?.typeId === DuckDBTypeId.FLOAT ? shortestFloat(value) : value));
  }
  if (typeof value === 'bigint' || value instanceof DuckDBDecimalValue) return new Numeral(String(value));
  if (value instanceof DuckDBBlobValue) return value.bytes;
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) {
    return value.items.map((item) => toCell(item, valueTypeOf(type)));
  }
  if (value instanceof DuckDBStructValue && type?.typeId === DuckDBTypeId.STRUCT) {
    return new Map(type.entryNames.map((name, i) => [name, toCell(value.entries[name] ?? null, type.entryTypes[i])]));
  }
  if (value instanceof DuckDBMapValue && type?.typeId === DuckDBTypeId.MAP) {
    return new Map(value.entries.map((e) => [cellText(toCell(e.key, type.keyType)), toCell(e.value, type.valueType)]));
  }
  if (value instanceof DuckDBUnionValue && type?.typeId === DuckDBTypeId.UNION) {
    return toCell(value.value, type.memberTypeForTag(value.tag));
  }
  if (value instanceof DuckDBDateValue && !value.isFinite) return value.days > 0 ? 'infinity' : '-infinity';
  // The library would print it in the host's time zone.
  if (value instanceof DuckDBTimestampTZValue) return iso(new DuckDBTimestampValue(value.micros)).replace(/\d$/, '$&Z');
  return type?.toString().startsWith('TIMESTAMP') ? iso(value) : String(value);
}

function valueTypeOf(type: DuckDBType | undefined): DuckDBType | undefined {
  return type && 'valueType' in type ? type.valueType : undefined;
}

function iso(timestamp: DuckDBValue): string {
  return String(timestamp).replace(/ (?=\d\d:)/, 'T');
}

/** A 32-bit 0.1 widens to 0.10000000149011612. */
function shortestFloat(value: number): number {
  for (let digits = 1; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
}
