import pLimit from 'p-limit';
import type { ObjectStore, StoredObject } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import { kindOf } from '../bytes/magic.ts';
import { compressionOf } from '../bytes/unpack.ts';
import type { Hints } from '../formats/hints.ts';
import { explain, Unreadable } from '../limits.ts';
import { probeParquet } from '../parquet/probe-parquet.ts';
import { nameOf, type Sheet, type Source } from '../sheet.ts';
import { probeText } from './probe-text.ts';
import { startOf } from './sample-text.ts';

/** Looks at the start of some files. */
export interface ProbeTask extends Task<ProbeResult> {
  readonly kind: 'probe-files';
  readonly role: 'probe';
  readonly version: number;
  readonly files: readonly StoredObject[];
  readonly hints: Hints;
}

export interface Probed {
  readonly sheets: readonly Sheet[];
  readonly problem?: string;
}

type Schema = Pick<Sheet, 'layout' | 'names' | 'types'>;

/** Most files of a table share a schema, which is stored once. */
export interface ProbeResult {
  readonly schemas: readonly Schema[];
  readonly files: readonly { sheets: (Omit<Sheet, keyof Schema> & { schema: number })[]; problem?: string }[];
}

const FILES_AT_ONCE = 8;

export async function probeFiles({ files, hints }: ProbeTask, context: TaskContext): Promise<ProbeResult> {
  const limit = pLimit(FILES_AT_ONCE);
  const probed = await together(files.map((file) => limit(probeFile, file, hints, context)));
  const schemas = new Map<string, number>();
  const shortened = probed.map(({ sheets, problem }) => ({
    sheets: sheets.map(({ layout, names, types, ...rest }) => {
      const schema = JSON.stringify({ layout, names, types });
      if (!schemas.has(schema)) schemas.set(schema, schemas.size);
      return { ...rest, schema: schemas.get(schema) as number };
    }),
    problem,
  }));
  return { schemas: [...schemas.keys()].map((schema) => JSON.parse(schema)), files: shortened };
}

export function probedFiles({ schemas, files }: ProbeResult): Probed[] {
  return files.map(({ sheets, problem }) => ({
    sheets: sheets.map(({ schema, ...rest }) => ({ ...rest, ...(schemas[schema] as Schema) })),
    problem,
  }));
}

async function probeFile(file: StoredObject, hints: Hints, context: TaskContext): Promise<Probed> {
  const { input } = context.stores;
  let current: Source = file;
  try {
    const magic = await readBytes(input, file.key, { etag: file.etag, range: { start: 0, end: 10 } });
    if (kindOf(magic) === 'Parquet') return { sheets: [await probeParquet(file, context)] };
    const isZip = kindOf(magic) === 'zip';
    if (hints.format === 'parquet' || /\.parquet$/i.test(file.key))
      throw new Unreadable('is not a Parquet file, or is corrupt.');
    const sheets: Sheet[] = [];
    for (current of isZip ? await membersOf(input, file) : [{ ...file, compression: compressionOf(magic) }]) {
      if (current.member)
        current = { ...current, compression: compressionOf((await startOf(input, current, 10)).bytes) };
      const sheet = await probeText(input, current, hints);
      if (sheet) sheets.push(sheet);
    }
    return { sheets };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { sheets: [], problem: explain(nameOf(current), error) };
  }
}

async function membersOf(store: ObjectStore, file: StoredObject): Promise<Source[]> {
  const members = await (await import('../bytes/zip.ts')).listZip(store, file);
  if (members.length === 0) throw new Unreadable('is a zip with no data file in it.');
  return members.map((member) => ({ ...file, member }));
}
