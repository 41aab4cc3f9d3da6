import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Unreadable } from '../../base/unreadable.ts';
import { withDatabase } from '../../sql/database.ts';
import { identifier, literal } from '../../sql/quote.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { checked, parseJson, reading } from '../checked.ts';
import { type FileList, FileListWriter } from '../file-list.ts';
import { wholeFile } from '../read/whole-file.ts';
import { action, type MetaData, type Protocol, type VectorDescriptor } from './actions.ts';
import { parseStats } from './stats.ts';

/** Reads commits, or a file of a checkpoint. */
export interface LogTask extends Task<LogContents> {
  readonly kind: 'lake-log';
  readonly role: 'probe';
  readonly version: number;
  readonly sources: readonly StoredObject[];
  /** What a checkpoint removes is only a reminder to vacuum. */
  readonly isCheckpoint: boolean;
}

export interface LogContents {
  readonly protocol?: Protocol;
  readonly metaData?: MetaData;
  readonly sidecars: readonly string[];
  readonly changes: FileList<Change>;
}

/** A file that is added, or removed. */
export interface Change {
  readonly path: string;
  readonly vector?: VectorDescriptor;
  readonly isRemoved?: true;
  readonly partition?: Readonly<Record<string, string | null>>;
  readonly size?: number;
  readonly time?: number;
  readonly rows?: number;
}

const ADD_FIELDS = ['path', 'partitionValues', 'size', 'modificationTime', 'deletionVector'];

export async function readLog({ sources, isCheckpoint }: LogTask, context: TaskContext): Promise<LogContents> {
  const changes = new FileListWriter<Change>();
  const sidecars: string[] = [];
  let [protocol, metaData]: [Protocol?, MetaData?] = [];
  const apply = (line: string): void => {
    const { add, remove, sidecar, ...table } = checked(action, parseJson(line));
    protocol = table.protocol ?? protocol;
    metaData = table.metaData ?? metaData;
    if (sidecar) sidecars.push(sidecar.path);
    if (remove && !isCheckpoint)
      changes.add({ path: remove.path, vector: remove.deletionVector ?? undefined, isRemoved: true });
    if (!add) return;
    const { rows, columns } = parseStats(add.stats);
    const [vector, partition] = [add.deletionVector ?? undefined, add.partitionValues ?? undefined];
    const [size, time] = [add.size ?? undefined, add.modificationTime ?? undefined];
    changes.add({ path: add.path, vector, partition, size, time, rows }, columns);
  };
  for (const source of sources) {
    await reading(source.key, async () => {
      const json = source.key.endsWith('.json')
        ? context.stores.input.stream(source.key, { etag: source.etag })
        : createReadStream(await asJsonLines(source, context));
      for await (const lines of linesOf(json)) for (const line of lines) if (line.trim()) apply(line);
    });
  }
  return { protocol, metaData, sidecars, changes: await changes.finish(context) };
}

async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncIterable<string[]> {
  const decoder = new TextDecoder();
  let rest = '';
  for await (const chunk of chunks) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split('\n');
    rest = lines.pop() ?? '';
    yield lines;
  }
  yield [rest + decoder.decode()];
}

/** Writes a Parquet checkpoint as a commit is written, so that one reader serves both. */
async function asJsonLines(source: StoredObject, context: TaskContext): Promise<string> {
  const { scratch: folder, resources } = context;
  const [path, json] = [await wholeFile(source, context), join(folder, 'checkpoint.json')];
  await withDatabase({ folder, memoryBytes: resources.memoryBytes }, async (database) => {
    const rows = `read_parquet(${literal(path)}, hive_partitioning = false)`;
    const namesIn = async (query: string): Promise<string[]> =>
      (await database.describe(query)).map(({ name }) => name);
    const actions = (await namesIn(`FROM ${rows}`)).filter((name) => /^(add|sidecar|protocol|metaData)$/.test(name));
    if (actions.length === 0) throw new Unreadable('is not a checkpoint: it has no actions.');
    const add = actions.includes('add') ? addSql(await namesIn(`SELECT "add".* FROM ${rows}`)) : '';
    const values = actions.map((name) => (name === 'add' ? add : identifier(name)));
    await database.run(`COPY (SELECT ${values.join(', ')} FROM ${rows}) TO ${literal(json)} (FORMAT json)`);
  });
  return json;
}

/** A checkpoint has statistics as JSON, as a struct, or both. */
function addSql(present: readonly string[]): string {
  const stats = [
    ...(present.includes('stats') ? ['"add".stats'] : []),
    ...(present.includes('stats_parsed') ? ['to_json("add".stats_parsed)::VARCHAR'] : []),
  ];
  const fields = ADD_FIELDS.filter((name) => present.includes(name)).map((name) => `${name} := "add".${name}`);
  const all = [...fields, `stats := coalesce(${[...stats, 'NULL'].join(', ')})`];
  return `CASE WHEN "add" IS NOT NULL THEN struct_pack(${all.join(', ')}) END AS "add"`;
}
