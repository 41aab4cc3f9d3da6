import pLimit from 'p-limit';
import { groupBy, sum } from '../../../shared/base/collections.ts';
import { reducerCount } from '../../../shared/exchange/bucket-count.ts';
import { splitParts } from '../../../shared/exchange/cut-stage.ts';
import { Database } from '../../../shared/sql/database.ts';
import { identifier } from '../../../shared/sql/quote.ts';

const MOST_REDUCERS = 4;

/**
 * An exchange inside one database: a dataset is a table, and its parts are numbered runs of rows. A task takes
 * a millisecond or two, so the planner can be tried on thousands of queries. A value counts as eight bytes.
 */
export class MemoryEngine {
  private made = 0;
  /** Stages use the same names for their views. */
  private readonly oneAtATime = pLimit(1);
  private written: string[] = [];
  /** The most rows that one task has read since `clear`. */
  largestTask = 0;

  private constructor(readonly database: Database) {}

  static async open() {
    return new MemoryEngine(await Database.open());
  }

  /** A table of the database, in parts of so many rows, with the bounds of each. */
  async table(name, rowsPerPart) {
    const columns = await this.database.describe(`FROM ${name}`);
    const key = `stored_${name}`;
    await this.database.run(`CREATE OR REPLACE TABLE ${key} AS SELECT *, rowid // ${rowsPerPart} AS part FROM ${name}`);
    const bounds = columns.map(({ name }) => {
      const value = identifier(name);
      return `${value}: {min: min(${value})::VARCHAR, max: max(${value})::VARCHAR, hasNull: bool_or(${value} IS NULL)}`;
    });
    const parts = await this.database.rows<any>(
      `SELECT part::INT AS number, count(*)::INT AS rows, {${bounds}} AS bounds FROM ${key} GROUP BY part ORDER BY part`,
    );
    return {
      columns,
      parts: parts.map((part) => ({ ...part, kind: 'table', key, bytes: part.rows * columns.length * 8 })),
    };
  }

  runner(settings) {
    return (stage) => this.oneAtATime(() => this.run(stage, settings));
  }

  private async run({ sql, columns, inputs, partition }, settings) {
    const key = `stage_${this.made++}`;
    const names = columns.map(({ name }) => identifier(name));
    const tasks = sharesOf(inputs, settings).map((share, number) => {
      this.largestTask = Math.max(
        this.largestTask,
        sum(
          inputs.map(({ dataset }, i) => rowsIn(dataset, share[i])),
          Number,
        ),
      );
      const views = inputs.map(
        ({ name, dataset }, i) => `CREATE OR REPLACE TEMP VIEW ${identifier(name)} AS ${select(dataset, share[i])}`,
      );
      const values = [
        ...names.map((name, i) => `CAST(${name} AS ${columns[i].type}) AS c${i}`),
        `${partition?.by ?? 0} AS bucket`,
        `${number} AS part`,
      ];
      const output = `(${sql}\n) AS output${names.length > 0 ? `(${names})` : ''}`;
      const query = `SELECT ${values} FROM ${output}`;
      return [...views, number === 0 ? `CREATE TABLE ${key} AS ${query}` : `INSERT INTO ${key} ${query}`].join(';');
    });
    if (tasks.length === 0) return { columns, parts: [], buckets: partition?.buckets };
    const drops = inputs.map(({ name }) => `DROP VIEW temp.${identifier(name)}`);
    const counts = await this.database.rows<any>(`${[...tasks, ...drops].join(';')};
        SELECT part, bucket::INT AS bucket, count(*)::INT AS rows FROM ${key} GROUP BY ALL ORDER BY part, rows DESC, bucket`);
    this.written.push(key);
    const parts = [...groupBy(counts, ({ part }) => part)].map(([number, buckets]) => {
      const rows = buckets.reduce((total, bucket) => total + bucket.rows, 0);
      return { kind: 'stage', key, number, rows, bytes: rows * (names.length || 1) * 8, hottest: buckets[0], buckets };
    });
    return { columns, parts, buckets: partition?.buckets };
  }

  /** Drops what stages have written. */
  async clear() {
    if (this.written.length > 0) await this.database.run(this.written.map((key) => `DROP TABLE ${key}`).join(';'));
    this.written = [];
    this.largestTask = 0;
  }
}

/** SQL that gives a dataset's rows, or a task's share of them. */
export function select({ columns, parts: all }, { parts = all, where = 'true' } = {}) {
  const values = (source) =>
    columns.map((column, i) => `CAST(${source(column, i)} AS ${column.type}) AS ${identifier(column.name)}`).join() ||
    'true';
  const selects = [...groupBy<any, string>(parts, ({ key }) => key)].map(([key, own]) => {
    const stored = ({ name }, index) => `${key}.${own[0].kind === 'table' ? identifier(name) : `c${index}`}`;
    return `SELECT ${values(stored)} FROM ${key} WHERE ${key}.part IN (${own.map(({ number }) => number)}) AND ${where}`;
  });
  return selects.join(' UNION ALL ') || `SELECT ${values(() => 'NULL')} WHERE false`;
}

function rowsIn({ parts: all }, { parts = all, holds = (_bucket) => true }: any) {
  const counts = parts.flatMap((part) => part.buckets ?? part);
  return sum<any>(counts, ({ bucket, rows }) => (holds(bucket) ? rows : 0));
}

/** For each task, what it reads of each input. Every bucket of a divisible input is divided. */
function sharesOf(inputs, settings) {
  const everything = inputs.map(() => ({}));
  const split = inputs.findIndex(({ read }) => read === 'split');
  const datasets = inputs.filter(({ read }) => read !== 'whole').map(({ dataset }) => dataset);
  if (split >= 0 && datasets.length > 1) throw new Error('A stage splits one input and shares out another.');
  if (split >= 0) return splitParts(datasets[0].parts, settings).map((parts) => everything.with(split, { parts }));
  if (datasets.length === 0) return [everything];
  if (datasets.every(({ parts }) => parts.length === 0)) return [];

  const [buckets, ...others] = new Set<number>(datasets.map((dataset) => dataset.buckets));
  if (!buckets || others.length > 0) throw new Error('The inputs are not cut into the same buckets.');
  const reducers = Math.min(buckets, reducerCount(datasets, settings), MOST_REDUCERS);
  const divided = inputs.findIndex(({ divisible }) => divisible);
  return Array.from({ length: reducers }).flatMap((_, reducer) => {
    const where = `bucket * ${reducers} // ${buckets} = ${reducer}`;
    const holds = (bucket) => Math.floor((bucket * reducers) / buckets) === reducer;
    const share = inputs.map(({ read }) => (read === 'bucket' ? { where, holds } : {}));
    return divided < 0
      ? [share]
      : [0, 1].map((half) => share.with(divided, { holds, where: `${where} AND rowid % 2 = ${half}` }));
  });
}
