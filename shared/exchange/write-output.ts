import { appendFileSync, readdirSync, statSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pack, sum } from '../base/collections.ts';
import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { identifier, literal } from '../sql/quote.ts';
import { PARQUET_OPTIONS, storableColumns } from '../sql/storage-type.ts';
import { DirectoryStore } from '../store/directory-store.ts';
import type { TaskContext } from '../tasks/task.ts';
import type { StagePart } from './dataset.ts';
import { type Described, describeKeys } from './describe-keys.ts';
import { BUCKET_COLUMN, type Segment, storedName } from './segment.ts';
import type { Partition } from './stage.ts';
import { type Summary, summarize } from './summarize.ts';

export interface Output extends Described {
  readonly sql: string;
  readonly partition?: Partition;
  readonly summary?: Summary;
}

interface Bucket {
  readonly bucket: number;
  readonly rows: number;
  readonly weight: number;
}

/** Below this, a Parquet file costs more to open than to read. */
const SEGMENT_ROWS = 8192;
/** Packing makes up to twice as many, which stays under the 100 files that DuckDB keeps open for a partitioned write. */
const SEGMENTS = 48;

/** Runs a task's SELECT and stores its rows as one object. No rows, no object. */
export async function writeOutput(database: Database, output: Output, context: TaskContext): Promise<StagePart | null> {
  const file = join(context.scratch, 'output');
  const stored = await storedQuery(database, output);
  const written = output.partition
    ? await writeSegments(database, stored, output.partition, weightSql(output.columns), file)
    : { rows: await copy(database, stored, file) };
  if (written.rows === 0) return null;
  const keys = await describeKeys(
    database,
    output.partition ? '__rows' : `read_parquet(${literal(file)})`,
    written.rows,
    output,
  );
  const summary = output.summary && (await summarize(database, file, output.summary));
  const { size } = statSync(file);
  await context.stores.work.upload(context.outputKey, file);
  context.meter.bytesOut += size;
  return { kind: 'stage', key: context.outputKey, bytes: size, summary, ...written, ...keys };
}

async function storedQuery(database: Database, { sql, columns, partition }: Output): Promise<string> {
  const names = columns.map(({ name }) => identifier(name));
  const values = await storableColumns(
    database,
    columns.map(({ name, type }) => ({ sql: identifier(name), type })),
  );
  if (partition) values.push(`CAST(${partition.by} AS INTEGER) AS ${BUCKET_COLUMN}`);
  return names.length > 0
    ? `SELECT ${values.join(', ')} FROM (\n${sql}\n) AS __output(${names.join(', ')})`
    : `SELECT ${values.join(', ') || 'true'} FROM (\n${sql}\n)`;
}

async function copy(database: Database, query: string, target: string, options = PARQUET_OPTIONS): Promise<number> {
  const [result] = await database.rows<{ Count: bigint }>(`COPY (${query}) TO ${literal(target)} (${options})`);
  return Number(result?.Count);
}

async function writeSegments(
  database: Database,
  query: string,
  { buckets }: Partition,
  rowWeight: string | undefined,
  file: string,
): Promise<Pick<StagePart, 'rows' | 'weight' | 'index' | 'hottest'>> {
  await database.run(`CREATE TABLE __rows AS ${query}`);
  const filled = await countBuckets(database, buckets, rowWeight);
  const rows = sum(filled, (count) => count.rows);
  if (rows === 0) return { rows };

  const groups = packSegments(filled);
  const ends = await copySegments(database, groups, file);
  const segments = groups.map(
    (group, at): Segment => ({ start: ends[at - 1] ?? 0, end: ends[at] as number, counts: group.map(countOf) }),
  );
  const end = ends.at(-1) as number;
  const index = JSON.stringify(segments);
  appendFileSync(file, index);
  const fullest = filled.reduce((a, b) => (b.rows > a.rows ? b : a));
  const weight = sum(filled, (count) => count.weight);
  return {
    rows,
    weight: weight === rows ? undefined : weight,
    index: { start: end, end: end + index.length },
    hottest: { bucket: fullest.bucket, rows: fullest.rows },
  };
}

/** Those that have rows, in order. */
async function countBuckets(database: Database, buckets: number, rowWeight: string | undefined): Promise<Bucket[]> {
  const counts = await database.rows<{ bucket: number | null; rows: bigint; weight?: bigint }>(
    `SELECT ${BUCKET_COLUMN} AS bucket, count(*) AS rows ${rowWeight ? `, sum(${rowWeight}) AS weight` : ''}
    FROM __rows GROUP BY ALL`,
  );
  const filled = counts.map(({ bucket, rows, weight = rows }) => {
    if (bucket === null || bucket < 0 || bucket >= buckets)
      throw new Error(`Bucket ${bucket} is not one of ${buckets}.`);
    return { bucket, rows: Number(rows), weight: Number(weight) };
  });
  return filled.sort((a, b) => a.bucket - b.bucket);
}

/** Writes each group of buckets as Parquet, end to end, and gives where each ends. */
async function copySegments(database: Database, groups: readonly Bucket[][], file: string): Promise<number[]> {
  if (groups.length === 1) {
    await copy(database, 'FROM __rows', file);
    return [statSync(file).size];
  }
  const firsts = groups.map(([first]) => first?.bucket ?? 0);
  const segment = groups.every(({ length }) => length === 1) ? BUCKET_COLUMN : firstOfSegmentSql(firsts);
  const folder = `${file}-segments`;
  await copy(
    database,
    `SELECT *, ${segment} AS segment FROM __rows`,
    folder,
    `${PARQUET_OPTIONS}, PARTITION_BY (segment)`,
  );
  const ends: number[] = [];
  for (const first of firsts)
    ends.push((ends.at(-1) ?? 0) + (await moveOnlyFile(join(folder, `segment=${first}`), file)));
  return ends;
}

/** SQL for the first bucket of a row's segment. This binary search is several times as fast as indexing a list. */
function firstOfSegmentSql(firsts: readonly number[]): string {
  if (firsts.length === 1) return String(firsts[0]);
  const half = firsts.length >> 1;
  const [below, above] = [firsts.slice(0, half), firsts.slice(half)].map(firstOfSegmentSql);
  return `CASE WHEN ${BUCKET_COLUMN} < ${firsts[half]} THEN ${below} ELSE ${above} END`;
}

/** SQL for the weight of a stored row, unless that is 1. Each element of a list takes a reducer about the memory of a row. */
function weightSql(columns: readonly Column[]): string | undefined {
  const lengths = columns.flatMap(({ type }, at) => (type.endsWith(']') ? `coalesce(len(${storedName(at)}), 0)` : []));
  return lengths.length > 0 ? ['1', ...lengths].join(' + ') : undefined;
}

function countOf({ bucket, rows, weight }: Bucket): Segment['counts'][number] {
  return weight === rows ? [bucket, rows] : [bucket, rows, weight];
}

/** Which neighbouring buckets share a segment. */
export function packSegments(buckets: readonly Bucket[]): Bucket[][] {
  const weightOf = ({ weight }: Bucket): number => weight;
  return pack(buckets, Math.max(SEGMENT_ROWS, sum(buckets, weightOf) / SEGMENTS), weightOf);
}

async function moveOnlyFile(folder: string, target: string): Promise<number> {
  const [name, ...others] = readdirSync(folder);
  if (name === undefined || others.length > 0) throw new Error(`Expected one file in ${folder}.`);
  let size = 0;
  for await (const chunk of new DirectoryStore(folder).stream(name, { transient: true })) {
    appendFileSync(target, chunk);
    size += chunk.length;
  }
  unlinkSync(join(folder, name));
  return size;
}
