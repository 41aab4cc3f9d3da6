import pLimit from 'p-limit';
import { asInternalError } from '../../base/internal-error.ts';
import { explain, Unreadable } from '../../base/unreadable.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import { unpackAll } from '../codecs/detect.ts';
import { FileStart } from '../codecs/file-start.ts';
import { kindOf } from '../codecs/magic.ts';
import { type DataFile, nameOf, type Source } from '../data-file.ts';
import { FORMATS } from '../formats/formats.ts';
import type { Hints } from '../formats/hints.ts';
import { sampleLength, sampleToProbe } from '../text/probe-text.ts';
import type { Sample } from '../text/sample-text.ts';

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
const FEW_OBJECTS = 16;
const MAGIC_BYTES = 16;

export async function probe({ objects, hints }: ProbeTask, context: TaskContext): Promise<ProbeResult> {
  const limit = pLimit(OBJECTS_AT_ONCE);
  const isBrief = objects.length > FEW_OBJECTS;
  const probed = await together(objects.map((object) => limit(probeObject, object, { ...hints, isBrief }, context)));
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
    const whole = await FileStart.open(input, object);
    const isZip = kindOf((await whole.read(MAGIC_BYTES)).bytes) === 'zip';
    const members = isZip ? await (await import('../codecs/zip.ts')).dataMembers(input, object) : undefined;
    const files: DataFile[] = [];
    for (current of members?.map((member) => ({ ...object, member })) ?? [object]) {
      const file = await probeFile(members ? await FileStart.open(input, current) : whole, hints, context);
      if (file) files.push(file);
    }
    return { files };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw asInternalError(error, `reading ${nameOf(current)}`);
    return { files: [], problem: explain(nameOf(current), error) };
  }
}

/** Undefined for a file that holds only blank lines. */
async function probeFile(packed: FileStart, hints: Hints, context: TaskContext): Promise<DataFile | undefined> {
  const { bytes: magic } = await packed.read(MAGIC_BYTES);
  const start = kindOf(magic) ? packed : await unpackAll(packed, sampleLength(hints));
  let sampled: Promise<Sample> | undefined;
  const sample = (): Promise<Sample> => (sampled ??= sampleToProbe(start, hints));
  for (const format of FORMATS) {
    const file = await format.probe({ source: start.source, hints, magic, start, sample }, context);
    if (file) return file;
  }
  // No format may pass over a file in silence, as those that the table file rules out all would.
  if ((await sample()).lines.slice(hints.skip_lines).some((line) => line.trim() !== '' && !/^sep=.$/i.test(line)))
    throw new Unreadable(`is not in the ${hints.format} format that its table file declares.`);
  return undefined;
}
