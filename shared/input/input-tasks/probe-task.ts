import pLimit from 'p-limit';
import { asInternalError } from '../../base/internal-error.ts';
import { explain, Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore, StoredObject } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import { compressionOf } from '../codecs/codecs.ts';
import { kindOf } from '../codecs/magic.ts';
import { type DataFile, nameOf, type Source } from '../data-file.ts';
import { FORMATS } from '../formats/formats.ts';
import type { Hints } from '../formats/hints.ts';
import { sampleToProbe } from '../text/probe-text.ts';
import { type Sample, startOf } from '../text/sample-text.ts';

/** Looks at the start of some files. */
export interface ProbeTask extends Task<ProbeResult> {
  readonly kind: 'probe-files';
  readonly role: 'probe';
  readonly version: number;
  readonly objects: readonly StoredObject[];
  readonly hints: Hints;
}

/** What one object holds: a file, the members of a zip, or nothing that can be read. */
export interface Probed {
  readonly files: readonly DataFile[];
  readonly problem?: string;
}

type Schema = Pick<DataFile, 'layout' | 'names' | 'types'>;

/** Most files of a table share a schema, which is stored once. */
export interface ProbeResult {
  readonly schemas: readonly Schema[];
  readonly objects: readonly { files: (Omit<DataFile, keyof Schema> & { schema: number })[]; problem?: string }[];
}

const OBJECTS_AT_ONCE = 8;
const MAGIC_BYTES = 10;

export async function probe({ objects, hints }: ProbeTask, context: TaskContext): Promise<ProbeResult> {
  const limit = pLimit(OBJECTS_AT_ONCE);
  const probed = await together(objects.map((object) => limit(probeObject, object, hints, context)));
  const schemas = new Map<string, number>();
  const shortened = probed.map(({ files, problem }) => ({
    files: files.map(({ layout, names, types, ...rest }) => {
      const schema = JSON.stringify({ layout, names, types });
      if (!schemas.has(schema)) schemas.set(schema, schemas.size);
      return { ...rest, schema: schemas.get(schema) as number };
    }),
    problem,
  }));
  return { schemas: [...schemas.keys()].map((schema) => JSON.parse(schema)), objects: shortened };
}

export function probedObjects({ schemas, objects }: ProbeResult): Probed[] {
  return objects.map(({ files, problem }) => ({
    files: files.map(({ schema, ...rest }) => ({ ...rest, ...(schemas[schema] as Schema) })),
    problem,
  }));
}

async function probeObject(object: StoredObject, hints: Hints, context: TaskContext): Promise<Probed> {
  const { input } = context.stores;
  let current: Source = object;
  try {
    const start = await readBytes(input, object.key, { etag: object.etag, range: { start: 0, end: MAGIC_BYTES } });
    const files: DataFile[] = [];
    for (current of kindOf(start) === 'zip' ? await membersOf(input, object) : [object]) {
      const magic = current.member ? (await startOf(input, current, MAGIC_BYTES)).bytes : start;
      const file = await probeFile({ ...current, compression: compressionOf(magic) }, magic, hints, context);
      if (file) files.push(file);
    }
    return { files };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw asInternalError(error, `reading ${nameOf(current)}`);
    return { files: [], problem: explain(nameOf(current), error) };
  }
}

/** Undefined for a file that holds only blank lines. */
async function probeFile(
  source: Source,
  magic: Buffer,
  hints: Hints,
  context: TaskContext,
): Promise<DataFile | undefined> {
  let sampled: Promise<Sample> | undefined;
  const sample = (): Promise<Sample> => (sampled ??= sampleToProbe(context.stores.input, source, hints));
  for (const format of FORMATS) {
    const file = await format.probe({ source, hints, magic, sample }, context);
    if (file) return file;
  }
  return undefined;
}

async function membersOf(store: ObjectStore, file: StoredObject): Promise<Source[]> {
  const members = await (await import('../codecs/zip.ts')).listZip(store, file);
  if (members.length === 0) throw new Unreadable('is a zip with no data file in it.');
  return members.map((member) => ({ ...file, member }));
}
