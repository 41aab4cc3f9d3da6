import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { LOADER_VERSION } from '../data-file.ts';
import { type Probed, type ProbeTask, probedObjects } from '../input-tasks/probe-task.ts';
import { LIMITS } from '../limits.ts';
import { stableBatches } from './batches.ts';
import { borrowHeaders } from './headers.ts';
import { hintsOf } from './hints-of.ts';
import { scanKeys } from './scan-keys.ts';
import type { Table } from './table.ts';

const FILES_IN_PROBE = 64;

/** The files that each object holds, with every name that a query could use. */
export async function probeObjects(
  table: Table,
  objects: readonly StoredObject[],
  context: RunContext,
): Promise<Probed[]> {
  if (objects.length === 0) return [];
  const hints = hintsOf(table);
  const tasks = stableBatches(objects, FILES_IN_PROBE, ({ key }) => key).map(
    (batch): ProbeTask => ({
      kind: 'probe-files',
      role: 'probe',
      version: LOADER_VERSION,
      objects: batch.map(({ key, size, etag }) => ({ key, size, etag })),
      hints,
    }),
  );
  const probed = (await context.tasks.run(`probe ${table.name}`, tasks)).flatMap(probedObjects);
  const files = probed.flatMap((object) => object.files);
  const changed = new Map([...borrowHeaders(files), ...(await scanKeys(table, files, context))]);
  return probed.map((object) => {
    const known = object.files.map((file) => changed.get(file) ?? file);
    const wide = known.find(({ names }) => names.length > LIMITS.columns);
    return wide
      ? { files: [], problem: `${wide.source.key} has more than ${LIMITS.columns} columns, which is the limit.` }
      : { ...object, files: known };
  });
}
