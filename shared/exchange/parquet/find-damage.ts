import { JobFailure } from '../../base/errors.ts';
import { explain, Unreadable } from '../../base/unreadable.ts';
import type { Database } from '../../sql/database.ts';
import { asUnreadable } from './local-file.ts';

/**
 * A damaged page of Parquet that is read in place shows only when a query meets it, in an error that names no file.
 * This reads each part alone, and gives a failure that names the damaged one, or else the query's own error.
 */
export async function findDamage(
  database: Database,
  parts: readonly { readonly key: string; readonly sql: string }[],
  error: unknown,
): Promise<unknown> {
  if (!(asUnreadable(error) instanceof Unreadable)) return error;
  for (const { key, sql } of parts) {
    const fault = await database.run(`SELECT max(hash(COLUMNS(*))) FROM (${sql})`).catch(asUnreadable);
    if (fault instanceof Unreadable) return new JobFailure(explain(key, fault), { cause: error });
  }
  return error;
}
