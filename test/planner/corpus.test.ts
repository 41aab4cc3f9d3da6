import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Database } from '../../shared/sql/database.ts';
import { execute, linesOf, outline } from './support/answers.ts';
import { answerText, ROWS_PER_PART, readCorpus, TABLES_SQL, writeCorpus } from './support/corpus.ts';
import { MemoryEngine, select } from './support/memory-engine.ts';

/** The plans in the corpus are those for these settings, under which only `regions` is small. */
const RECORDED = { splitSize: 2500, broadcastLimit: 200, reducers: 3 };

const REPLAYS = {
  'the default settings': {},
  'one reducer': { splitSize: 300, broadcastLimit: 0, reducers: 1 },
  'reducers chosen by size': { splitSize: 300, broadcastLimit: 2000 },
  'broadcast forced': { splitSize: 300, reducers: 4, join: 'broadcast' },
  'broadcast forbidden': { splitSize: 300, reducers: 5, join: 'repartition' },
  'the optimiser off': { splitSize: 300, broadcastLimit: 200, reducers: 2, optimize: false },
};

/** For the files named `spread-*`, whose table has 240 rows. */
const MOST_ROWS_OF_A_TASK = 190;

// UPDATE_CORPUS=1 rewrites the plans, takes the answers from one DuckDB, and leaves out the replays.
const updating = Boolean(process.env.UPDATE_CORPUS);
const tables = new Map();
let engine: MemoryEngine;
let database: Database;

beforeAll(async () => {
  [engine, database] = await Promise.all([MemoryEngine.open(), Database.open()]);
  await engine.database.run(TABLES_SQL);
  for (const [name, rows] of Object.entries(ROWS_PER_PART)) {
    tables.set(name, await engine.table(name, rows));
  }
});

describe.each(readCorpus())('$file', (corpus) => {
  afterAll(() => updating && writeCorpus(corpus));

  test.each(corpus.cases.map((each) => [each.title, each]))('%s', async (_, example) => {
    const { sql, ordered } = example;
    const run = async (settings) => {
      await engine.clear();
      const { result, plan } = await execute(sql, {
        tables,
        settings,
        database,
        runner: (all) => engine.runner(all),
        readRows: (dataset) => engine.database.rows(select(dataset)),
      });
      const answer = answerText(await linesOf(engine.database, select(result)), ordered);
      const isSpread = corpus.file.startsWith('spread') && settings.reducers > 1 && settings.optimize !== false;
      if (isSpread) expect(plan.gathers).toEqual([]);
      if (isSpread)
        expect(engine.largestTask, `the largest task, with ${JSON.stringify(settings)}`).toBeLessThanOrEqual(
          MOST_ROWS_OF_A_TASK,
        );
      return { answer, plan: outline(plan).join('\n') };
    };
    const alone = answerText(await linesOf(engine.database, sql), ordered);
    if (updating) example.answer = alone;
    const recorded = await run(RECORDED);
    if (updating) example.plan = recorded.plan;

    expect(alone, 'one DuckDB').toBe(example.answer);
    expect(recorded.answer).toBe(example.answer);
    expect(recorded.plan).toBe(example.plan);
    for (const [name, settings] of Object.entries(updating ? {} : REPLAYS)) {
      expect((await run(settings)).answer, name).toBe(example.answer);
    }
  });
});
