import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { project } from './support.ts';

/** Each takes two inputs of `k, v` and gives the same columns. */
const SHAPES = [
  (a) => `SELECT k, v FROM ${a} WHERE v % 3 <> 0`,
  (a) => `SELECT k % 3 AS k, sum(v)::BIGINT AS v FROM ${a} GROUP BY 1`,
  (a) => `SELECT k, max(v) OVER (PARTITION BY k) AS v FROM ${a}`,
  (a) => `SELECT k, v FROM ${a} ORDER BY v DESC, k LIMIT 4`,
  (a, b) => `SELECT k, v FROM ${a} UNION ALL SELECT k, v + 1 FROM ${b}`,
  (a, b) => `SELECT DISTINCT k, x.v - y.v AS v FROM ${a} AS x JOIN ${b} AS y USING (k)`,
  (a, b) => `SELECT k, v FROM ${a} WHERE k NOT IN (SELECT k FROM ${b} WHERE v > 6)`,
];

const rows = fc.array(fc.tuple(fc.nat(4), fc.nat(9)), { minLength: 1, maxLength: 5 });
const job = fc.record({ shape: fc.constantFrom(...SHAPES), back: fc.nat(1), other: fc.nat(9), isStep: fc.boolean() });
/** A file is added, replaced or, with no rows, deleted. */
const change = fc.tuple(fc.constantFrom('1.csv', '2.csv'), fc.option(rows, { freq: 3 }));

test('after each change, a graph of jobs gives what one DuckDB gives from nothing', { timeout: 600_000 }, async () => {
  const property = fc.asyncProperty(
    fc.array(job, { minLength: 3, maxLength: 5 }),
    rows,
    fc.array(change, { minLength: 3, maxLength: 3 }),
    async (jobs, first, changes) => {
      const inputOf = (at) => (at < 0 ? 't' : `jobs.j${at}`);
      const queries = jobs.map(({ shape, back, other }, at) =>
        shape(inputOf(at - 1 - back), inputOf((other % (at + 1)) - 1)),
      );
      const { run, add, data } = project(
        Object.fromEntries(
          queries.map((sql, at) => [`j${at}.sql`, `${jobs[at].isStep ? '-- sink: none\n' : ''}${sql}`]),
        ),
      );
      const files = new Map();
      for (const [name, content] of [['0.csv', first] as const, ...changes]) {
        files.set(name, content ?? []);
        if (content) add({ [`t/${name}`]: `k,v\n${content.join('\n')}\n` });
        else rmSync(join(data, 't', name), { force: true });
        const values = [...files.values()].flat().map((row) => `(${row})`);
        const steps = queries.map((sql, at) => `j${at} AS (${sql.replaceAll('jobs.', '')})`);
        const last = `j${jobs.length - 1}`;
        const expected = await withDatabase({}, (database) =>
          database.rows<{ line: string }>(
            `WITH t(k, v) AS (VALUES ${values}), ${steps} SELECT k || ' ' || v AS line FROM ${last}`,
          ),
        );
        const outcome = await run(last);
        expect(outcome.rows?.toSorted(), outcome.reason).toEqual(expected.map(({ line }) => line).toSorted());
      }
    },
  );
  await fc.assert(property, { seed: Number(process.env.PINTAIL_SEED ?? 17), numRuns: 12, endOnFailure: true });
});
