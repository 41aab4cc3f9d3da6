import { join } from 'node:path';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { remote, temporaryFolder, testEngine } from '../support/engine.ts';
import { writeFiles } from '../support/program.ts';

/** A table `t` with these files, read as S3 would be. Its queries share a cache, as a stack's runs do. */
export function lake(files, { yaml, settings, isLocal = false } = {}) {
  const folder = temporaryFolder();
  const root = join(folder, 'input', 't');
  const write = (more) => writeFiles(root, more);
  write(files);

  async function prepare(sql = 'FROM t') {
    const reads = [];
    const watched = (store) =>
      new Proxy(isLocal ? store : remote(store), {
        get: (target, name) =>
          name === 'stream' && store.root.endsWith('input')
            ? (key, options) => reads.push(key.replace(/^t\//, '')) && store.stream(key, options)
            : target[name]?.bind(target),
      });
    const engine = testEngine({ folder, settings, wrapStore: watched });
    const jobs = temporaryFolder();
    writeFiles(jobs, { 'job.sql': sql, ...(yaml && { 't.table.yaml': yaml }) });
    const catalog = await loadCatalog(jobs);
    const tables = new Tables(await engine.stores.input.list(), catalog.tables);
    return { engine, catalog, tables, reads };
  }

  /** `meanwhile` happens after the listing. `read` is the table's files that the run read, each once. */
  async function run(sql, meanwhile) {
    const { engine, catalog, tables, reads } = await prepare(sql);
    meanwhile?.();
    const evaluation = { totalOrder: false, instant: '2024-01-01T00:00:00Z', salt: 'salt' };
    const outcome = await computeJob(
      catalog.jobs[0],
      await planRun(catalog.jobs, tables, { evaluation }, engine),
      engine,
    );
    const read = [...new Set(reads)].sort();
    if (outcome.state !== 'ready') return { ...outcome, read };
    const { result, warnings } = outcome.answer;
    const lines = await readRows(
      result,
      engine.stores,
      `SELECT concat_ws('|', *COLUMNS(*)) AS line FROM (SELECT coalesce(COLUMNS(*)::VARCHAR, '-') FROM "rows") ORDER BY ALL`,
    );
    return { rows: lines.map(({ line }) => line), warnings, read, ledger: engine.tasks.ledger };
  }

  return {
    root,
    write,
    run,
    prepare,
    fingerprint: async () => (await prepare()).tables.fingerprint('t'),
    /** Sorted, each as text such as `1|a|-`, where a dash is NULL. */
    async rows(sql) {
      const { rows, reason } = await run(sql);
      if (!rows) throw new Error(reason);
      return rows;
    },
  };
}

export const range = (from, to, step = 1) =>
  Array.from({ length: Math.ceil((to - from) / step) }, (_, at) => from + at * step);
