// One DuckDB process, as its user would write it: every core, and no sniffing where the types are declared.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { literal } from '../../shared/sql/quote.ts';
import type { PeerRequest } from './peer-request.ts';

const { tables, queries, preload }: PeerRequest = JSON.parse(readFileSync(process.argv[2] as string, 'utf8'));
const database = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();

for (const { name, folder, csv, inferred, select = '*' } of tables) {
  const files = literal(`${folder}/*`);
  const columns = JSON.stringify(csv)?.replaceAll('"', "'");
  const rows = csv
    ? `read_csv(${files}, auto_detect = false, header = true, quote = '"', escape = '"', nullstr = ['NA', ''], columns = ${columns})`
    : `read_${inferred ?? 'parquet'}(${files})`;
  await database.run(`CREATE ${preload ? 'TABLE' : 'VIEW'} ${name} AS SELECT ${select} FROM ${rows}`);
}
for (const { sql, out } of queries) await database.run(`COPY (\n${sql}\n) TO ${literal(out)} (FORMAT parquet)`);
