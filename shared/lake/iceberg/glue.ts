import { clientConfig } from '../../aws/client-config.ts';
import { messageOf } from '../../base/errors.ts';
import type { TableDeclaration } from '../../input/declaration/schema.ts';

/** Where Glue says that a table's current metadata file is, or why it does not say. */
export type GlueAnswer = { readonly location: string } | { readonly problem: string };

export type PinnedDeclaration = TableDeclaration & { readonly glueAnswer?: GlueAnswer };

/**
 * Adds Glue's answer to each table that names it. A commit to Glue changes no object, so a fingerprint needs the
 * answer, and every wave of a run must see the same one. Call this before listing, so that the listing has the file.
 */
export async function pinGlueTables<Catalog extends { readonly tables: Readonly<Record<string, TableDeclaration>> }>(
  catalog: Catalog,
): Promise<Catalog> {
  const tables = Object.entries(catalog.tables).map(async ([name, table]) => [
    name,
    table.glue ? { ...table, glueAnswer: await askGlue(table.glue) } : table,
  ]);
  return { ...catalog, tables: Object.fromEntries(await Promise.all(tables)) };
}

export async function askGlue(table: string): Promise<GlueAnswer> {
  const [DatabaseName, Name] = table.split('.');
  const { GlueClient, GetTableCommand } = await import('./glue-client.ts');
  const client = new GlueClient(clientConfig());
  try {
    const { Table } = await client.send(new GetTableCommand({ DatabaseName, Name }));
    const location = Table?.Parameters?.metadata_location;
    return location
      ? { location }
      : { problem: `The Glue table ${table} is not Iceberg: it has no metadata_location.` };
  } catch (error) {
    return { problem: `The Glue table ${table} could not be looked up: ${messageOf(error)}` };
  } finally {
    client.destroy();
  }
}
