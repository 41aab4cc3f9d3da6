import { type DuckDBDataChunk, type DuckDBType, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import type { Database } from './database.ts';
import { identifier, literal } from './quote.ts';

/** A query's rows in order, a batch at a time, in bounded memory. */
export async function* streamRows(database: Database, query: string, expected: number): AsyncIterable<DuckDBValue[][]> {
  for await (const chunk of streamChunks(database, query, expected)) yield chunk.getRows();
}

/** The same, by column. The caller says how many rows to expect, because a stream that fails only ends early. */
export async function* streamChunks(
  database: Database,
  query: string,
  expected: number,
): AsyncIterable<DuckDBDataChunk> {
  let read = 0;
  for await (const chunk of await database.connection.stream(await keepingMarks(database, query))) {
    read += chunk.rowCount;
    yield chunk;
  }
  if (read === expected) return;
  // Run to its end without streaming, the query throws the error that was lost.
  await database.run(`SELECT max(hash(*COLUMNS(*))) FROM (${query})`);
  throw new Error(`Read ${read} rows where ${expected} were stored.`);
}

/** The query, changed so that its text reaches JavaScript whole: the client drops U+FEFF from the start of any. */
export async function keepingMarks(database: Database, query: string): Promise<string> {
  const { names, types } = await shapeOf(database, query);
  const values = types.map(
    (type, index) => `${withMarksKept(`#${index + 1}`, type)} AS ${identifier(names[index] ?? '')}`,
  );
  return `SELECT ${values.join(', ')} FROM (${query})`;
}

async function shapeOf({ connection }: Database, query: string): Promise<{ names: string[]; types: DuckDBType[] }> {
  const statement = await connection.prepare(query);
  const positions = Array.from({ length: statement.columnCount }, (_, index) => index);
  const shape = {
    names: positions.map((index) => statement.columnName(index)),
    types: positions.map((index) => statement.columnType(index)),
  };
  statement.destroySync();
  return shape;
}

/** Text that starts with the mark is given a second one, at any depth. */
function withMarksKept(value: string, type: DuckDBType): string {
  if (!type.toString().includes('VARCHAR') || type.alias) return value;
  switch (type.typeId) {
    case DuckDBTypeId.VARCHAR:
      return `if(starts_with(${value}, chr(65279)), chr(65279) || ${value}, ${value})`;
    case DuckDBTypeId.LIST:
      return `list_transform(${value}, lambda item: ${withMarksKept('item', type.valueType)})`;
    case DuckDBTypeId.ARRAY:
      return `CAST(list_transform(${value}, lambda item: ${withMarksKept('item', type.valueType)}) AS ${type})`;
    case DuckDBTypeId.MAP: {
      const entry = `(${withMarksKept('entry.key', type.keyType)}, ${withMarksKept('entry.value', type.valueType)})`;
      return `map_from_entries(list_transform(map_entries(${value}), lambda entry: ${entry}))`;
    }
    case DuckDBTypeId.UNION: {
      const cases = type.memberTags.map((tag, index) => {
        const kept = withMarksKept(`union_extract(${value}, ${literal(tag)})`, type.memberTypes[index] as DuckDBType);
        return `WHEN ${literal(tag)} THEN CAST(union_value(${identifier(tag)} := ${kept}) AS ${type})`;
      });
      return `CASE union_tag(${value}) ${cases.join(' ')} END`;
    }
    case DuckDBTypeId.STRUCT: {
      // Only a row() that was never stored has fields with no names.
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
