import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findTables } from '../../cli/find-tables.ts';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { parseTableDeclaration } from '../../shared/catalog/table-declaration.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { temporaryFolder, testEngine } from '../support/engine.ts';

/** A data folder with these files, by key. Anything but text or bytes is written as JSON. */
export function bucket(files, data = temporaryFolder()) {
  for (const [key, content] of Object.entries(files)) {
    mkdirSync(dirname(join(data, key)), { recursive: true });
    writeFileSync(
      join(data, key),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2),
    );
  }
  return data;
}

/** Lists the table `t` as a run does. `yaml` is its table file. */
export async function listBucket(data, { yaml, folder } = {}) {
  const engine = testEngine({ data, folder });
  const tables = await findTables(engine, yaml ? { t: parseTableDeclaration(yaml, 't.table.yaml') } : {}, ['t']);
  return { engine, tables };
}

export async function queryBucket(data, sql, options) {
  const { engine, tables } = await listBucket(data, options);
  const job = sqlJob(sql, 'query', 'query');
  const evaluation = { totalOrder: false, instant: new Date().toISOString(), salt: '' };
  const outcome = await computeJob(job, await planRun([job], tables, { evaluation }, engine), engine);
  if (outcome.state !== 'ready') throw new Error(outcome.reason);
  const rows = await readRows(outcome.answer.result, engine.stores);
  return rows.map((row) => Object.values(row).map((value) => (typeof value === 'bigint' ? Number(value) : value)));
}
