// One DuckDB process, as its user would write it: explicit types, no sniffing, every core.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { literal } from '../../shared/sql/quote.ts';
import type { PeerRequest } from './peer-request.ts';

const { tables, queries, preload }: PeerRequest = JSON.parse(readFileSync(process.argv[2] as string, 'utf8'));
const database = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();

for (const { name, folder, csv, select = '*' } of tables) {
  const files = literal(`${folder}/*`);
  const columns = JSON.stringify(csv)?.replaceAll('"', "'");
  const rows = csv
    ? `read_csv(${files}, auto_detect = false, header = true, quote = '"', escape = '"', nullstr = ['NA', ''], columns = ${columns})`
    : `read_parquet(${files})`;
  await database.run(`CREATE ${preload ? 'TABLE' : 'VIEW'} ${name} AS SELECT ${select} FROM ${rows}`);
}
for (const { sql, out } of queries) await database.run(`COPY (\n${sql}\n) TO ${literal(out)} (FORMAT parquet)`);
