import { join } from 'node:path';
import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { MB } from '../../shared/base/sizes.ts';
import { type Head, listHeads } from '../../shared/results/head.ts';
import { itemJson, parseItem } from '../../shared/results/item.ts';
import { itemDigest } from '../../shared/results/item-digest.ts';
import { indexesOf } from '../../shared/results/item-index.ts';
import { columnsOfDoubles, differByRounding } from '../../shared/results/rounding.ts';
import { type Database, withDatabase } from '../../shared/sql/database.ts';
import { literal } from '../../shared/sql/quote.ts';
import { streamRows } from '../../shared/sql/stream-rows.ts';
import { ObjectMissing } from '../../shared/store/object-store.ts';
import { download } from '../../shared/store/read.ts';
import type { Stack } from '../stack.ts';

export type Fault = 'changed' | 'missing' | 'stray';

/** How one job's items compare with its published answer. */
export interface Finding extends Readonly<Record<Fault, number>> {
  readonly job: string;
  /** In the published answer. */
  readonly items: number;
  /** A publication was under way or unfinished, so the differences may be no faults. */
  readonly isUnsettled: boolean;
  readonly examples: readonly { readonly fault: Fault; readonly pk: string; readonly sk: string }[];
  /** A local Parquet file of the keys of all that differ, if any do. */
  readonly keysFile?: string;
}

/** DuckDB spills to the scratch folder past this. */
const MEMORY_BYTES = 512 * MB;
const EXAMPLES = 5;
/** Stands for the job of items whose key could be no job's. */
const NO_JOB = '(no job)';

/** Scans the results table, and compares it with each job's item index. With no names, also finds items of no job. */
export function compareItems(stack: Stack, names: readonly string[], scratch: string): Promise<Finding[]> {
  const isWanted = (job: string): boolean => names.length === 0 || names.includes(job);
  const heads = async (): Promise<Map<string, Head>> =>
    new Map((await listHeads(stack.control)).filter(({ name }) => isWanted(name)).map((head) => [head.name, head]));

  return withDatabase({ folder: scratch, memoryBytes: MEMORY_BYTES }, async (database) => {
    for (const table of ['wanted', 'held'])
      await database.run(`CREATE TABLE ${table} (job VARCHAR, pk VARCHAR, sk VARCHAR, digest VARCHAR, item VARCHAR)`);
    const before = await heads();
    const unindexed = new Set<string>();
    for (const head of before.values())
      if (!(await addIndexes(database, stack, head, scratch))) unindexed.add(head.name);
    const held = await addScan(database, stack, isWanted);
    const after = await heads();
    await database.run(`
      CREATE TABLE faults AS
      SELECT job, pk, sk, CASE WHEN wanted.digest IS NULL THEN 'stray' WHEN held.digest IS NULL THEN 'missing' ELSE 'changed' END AS fault
      FROM wanted FULL JOIN held USING (job, pk, sk)
      WHERE wanted.digest IS DISTINCT FROM held.digest`);
    for (const head of before.values()) await excuseRounding(database, head);

    const findings: Finding[] = [];
    for (const job of [...new Set([...before.keys(), ...held])].sort()) {
      const [first, last] = [before.get(job), after.get(job)];
      // A writer raises the fence before its first write, so an unmoved one means that nothing was written.
      const isUnsettled = first?.fence !== last?.fence || Boolean(first?.pending.length) || unindexed.has(job);
      const faults = await faultsOf(database, job, join(scratch, `keys-${findings.length}.parquet`));
      findings.push({ job, items: first ? itemCount(first) : 0, isUnsettled, ...faults });
    }
    return findings;
  });
}

function itemCount({ published }: Head): number {
  return published?.sink === 'dynamodb' ? published.rows : 0;
}

/** False if an index is gone, as it may be once two later versions have been published. */
async function addIndexes(database: Database, stack: Stack, head: Head, scratch: string): Promise<boolean> {
  const { name, published } = head;
  if (!published || itemCount(head) === 0) return true;
  const { results } = await stack.stores();
  const file = join(scratch, 'index.parquet');
  for (const { key, rows = published.rows } of await indexesOf(results, name, published.version)) {
    try {
      await download(results, key, file);
    } catch (error) {
      if (error instanceof ObjectMissing) return false;
      throw error;
    }
    await addIndex(database, name, file, rows);
  }
  return true;
}

function addIndex(database: Database, job: string, file: string, items: number): Promise<void> {
  const query = `SELECT pk, sk, item FROM read_parquet(${literal(file)}, hive_partitioning = false)`;
  return database.append('wanted', async (appender) => {
    for await (const rows of streamRows(database, query, items)) {
      for (const [pk, sk, item] of rows as [string, string, string][]) {
        for (const value of [job, pk, sk, itemDigest(parseItem(item)), item]) appender.appendVarchar(value);
        appender.endRow();
      }
    }
  });
}

/** Returns the jobs that have items. */
async function addScan(database: Database, stack: Stack, isWanted: (job: string) => boolean): Promise<Set<string>> {
  const jobs = new Set<string>();
  const pages = paginateScan(
    { client: new DynamoDBClient(clientConfig()) },
    { TableName: stack.resultsTable, ConsistentRead: true },
  );
  await database.append('held', async (appender) => {
    for await (const { Items = [] } of pages) {
      for (const item of Items) {
        const [pk, sk] = [item.pk?.S ?? '', item.sk?.S ?? ''];
        const job = /^[^#/]{1,200}(?=#|$)/.exec(pk)?.[0] ?? NO_JOB;
        if (!isWanted(job)) continue;
        jobs.add(job);
        for (const value of [job, pk, sk, itemDigest(item), itemJson(item)]) appender.appendVarchar(value);
        appender.endRow();
      }
    }
  });
  return jobs;
}

/** An item that was taken over from the first release keeps the last digits of its floats until it changes. */
async function excuseRounding(database: Database, { name, published }: Head): Promise<void> {
  const doubles = columnsOfDoubles(published?.columns ?? []);
  if (doubles.length === 0) return;
  const [made] = await database.rows<{ Count: bigint }>(`
    CREATE OR REPLACE TABLE changed AS SELECT faults.rowid::INTEGER AS fault, held.item AS held, wanted.item AS wanted
    FROM faults JOIN held USING (job, pk, sk) JOIN wanted USING (job, pk, sk) WHERE job = ${literal(name)}`);
  await database.run('CREATE OR REPLACE TABLE excused (fault INTEGER)');
  await database.append('excused', async (appender) => {
    for await (const rows of streamRows(database, 'FROM changed', Number(made?.Count))) {
      for (const [fault, held, wanted] of rows as [number, string, string][]) {
        if (!differByRounding(parseItem(held), parseItem(wanted), doubles)) continue;
        appender.appendInteger(fault);
        appender.endRow();
      }
    }
  });
  await database.run('DELETE FROM faults WHERE rowid IN (FROM excused)');
}

async function faultsOf(
  database: Database,
  job: string,
  keysFile: string,
): Promise<Omit<Finding, 'job' | 'items' | 'isUnsettled'>> {
  const own = `FROM faults WHERE job = ${literal(job)}`;
  const counts = await database.rows<{ fault: Fault; count: bigint }>(
    `SELECT fault, count(*) AS count ${own} GROUP BY fault`,
  );
  const countOf = (wanted: Fault): number => Number(counts.find(({ fault }) => fault === wanted)?.count ?? 0);
  const examples = await database.rows<Finding['examples'][number]>(
    `SELECT fault, pk, sk ${own} ORDER BY pk, sk LIMIT ${EXAMPLES}`,
  );
  const faults = { changed: countOf('changed'), missing: countOf('missing'), stray: countOf('stray'), examples };
  if (examples.length === 0) return faults;
  await database.run(`COPY (SELECT pk, sk ${own}) TO ${literal(keysFile)} (FORMAT parquet)`);
  return { ...faults, keysFile };
}
