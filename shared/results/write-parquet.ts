import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { identifier, literal } from '../sql/quote.ts';
import { storable } from '../sql/storage-type.ts';

export type WideInteger = 'DECIMAL(38,0)' | 'VARCHAR';

/**
 * Writes a query's rows as Parquet for other tools to read. Parquet has no 128-bit integer, the type of
 * an integer sum, so this returns false when one does not fit `wideInteger`.
 */
export async function writeParquet(
  database: Database,
  { query, columns }: { query: string; columns: readonly Column[] },
  file: string,
  wideInteger: WideInteger,
): Promise<boolean> {
  const types = await database.typesOf(query);
  const values = types.map((type, index) => {
    const name = identifier(columns[index]?.name ?? '');
    return `${storable(name, type, wideInteger)} AS ${name}`;
  });
  try {
    await database.run(`COPY (SELECT ${values.join(', ')} FROM (${query})) TO ${literal(file)} (FORMAT parquet)`);
    return true;
  } catch (error) {
    if (wideInteger !== 'VARCHAR' && /^Conversion Error.*DECIMAL\(38,0\)/.test((error as Error).message)) return false;
    throw error;
  }
}
