import { expect, test } from 'vitest';
import { Database } from '../../shared/sql/database.ts';
import { execute, linesOf, outline } from './support/answers.ts';
import { MemoryEngine, select } from './support/memory-engine.ts';
import { RandomSql } from './support/random-sql.ts';

// For a long run: SEEDS=1000-2000 npx vitest run test/planner/random-queries.test.ts
// The one DuckDB can be the wrong side, as in seeds 1591 and 1891. To tell, store a subquery as a table and ask again.
const [first, last] = (process.env.SEEDS ?? '1-10').split('-').map(Number);
const QUERIES = 25;

const seeds = Array.from({ length: (last ?? first!) - first! + 1 }, (_, index) => first! + index);

test.each(seeds)('random queries over random tables agree with one DuckDB (seed %i)', async (seed) => {
  const random = new RandomSql(Math.imul(seed, 0x2545f491));
  const [engine, database] = await Promise.all([MemoryEngine.open(), Database.open()]);
  await engine.database.run(random.createTables());
  const tables = new Map();
  for (const name of ['t0', 't1', 't2']) tables.set(name, await engine.table(name, random.pick([7, 12, 20])));

  let compared = 0;
  for (let count = 0; count < QUERIES; count++) {
    const { sql, ordered } = random.query();
    const settings = {
      splitSize: random.pick([200, 200, 2000]),
      broadcastLimit: random.pick([0, 150, 500]),
      reducers: random.pick([undefined, 1, 2, 3, 3, 3, 4]),
      join: random.pick(['auto', 'auto', 'auto', 'broadcast', 'repartition']),
      optimize: random.pick([true, true, true, true, false]),
    };
    const totalOrder = random.pick([false, false, true]);
    const arranged = (lines) => (ordered ? lines : lines.toSorted());
    const expected = await linesOf(engine.database, sql).catch(() => undefined);
    if (!expected) continue;

    const story = `${sql}\n${JSON.stringify({ ...settings, totalOrder })}`;
    const { result, plan } = await execute(sql, {
      tables,
      settings,
      totalOrder,
      database,
      runner: (all) => engine.runner(all),
    }).catch((cause) => Promise.reject(new Error(`${cause.message}\n${story}`, { cause })));
    const answer = await linesOf(engine.database, select(result));
    expect.soft(arranged(answer), [story, ...outline(plan)].join('\n')).toEqual(arranged(expected));
    await engine.clear();
    compared++;
  }
  expect(compared).toBeGreaterThan(QUERIES / 2);
  await engine.database.close();
  await database.close();
});
