import { type DuckDBType, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import type { Database } from './database.ts';
import { identifier } from './quote.ts';

/**
 * A query's rows in order, a batch at a time, in bounded memory.
 * The caller says how many to expect, because a stream that fails only ends early.
 */
export async function* streamRows(database: Database, query: string, expected: number): AsyncIterable<DuckDBValue[][]> {
  const types = await database.typesOf(query);
  const values = types.map((type, index) => withMarksKept(`#${index + 1}`, type));
  let read = 0;
  for await (const rows of (
    await database.connection.stream(`SELECT ${values.join(', ')} FROM (${query})`)
  ).yieldRows()) {
    read += rows.length;
    yield rows;
  }
  if (read === expected) return;
  // Run to its end without streaming, the query throws the error that was lost.
  await database.run(`SELECT max(hash(*COLUMNS(*))) FROM (${query})`);
  throw new Error(`Read ${read} rows where ${expected} were stored.`);
}

/** The client drops a byte-order mark from the start of any text, so such text is given one more. */
function withMarksKept(value: string, type: DuckDBType): string {
  if (!type.toString().includes('VARCHAR') || type.alias) return value;
  switch (type.typeId) {
    case DuckDBTypeId.VARCHAR:
      return `if(starts_with(${value}, chr(65279)), chr(65279) || ${value}, ${value})`;
    case DuckDBTypeId.LIST:
      return `list_transform(${value}, lambda item: ${withMarksKept('item', type.valueType)})`;
    case DuckDBTypeId.STRUCT: {
      if (type.entryNames.includes('')) return value;
      const fields = type.entryTypes.map((field, index) => {
        const kept = withMarksKept(`struct_extract_at(${value}, ${index + 1})`, field);
        return `${identifier(type.entryNames[index] ?? '')} := ${kept}`;
      });
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
    }
    default:
      return value;
  }
}
