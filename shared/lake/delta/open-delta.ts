import { groupBy } from '../../base/collections.ts';
import { JobFailure } from '../../base/errors.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import { reading } from '../checked.ts';
import { entriesOf, type ListedEntry } from '../file-list.ts';
import { isFullPath, missing, TableFolder } from '../folder.ts';
import type { ListedLake } from '../lake-format.ts';
import { LAKE_VERSION } from '../lake-task.ts';
import { readMetadataFiles } from '../run-probes.ts';
import type { LakeFile, Snapshot } from '../snapshot.ts';
import { type LogFile, logSegment } from './log-segment.ts';
import type { Change, LogContents, LogTask } from './log-task.ts';
import { constantsOf, partitionsWithoutZone } from './partition-values.ts';
import { fileAt, identityOf } from './paths.ts';
import { deltaSchema } from './schema.ts';
import { deltaRange } from './stats.ts';
import { vectorOf } from './vectors.ts';

interface ListedChange {
  readonly entry: Change;
  readonly listed: ListedEntry;
}

/** Each commit has a task of its own, so it is read once. Only a log that goes this long without a checkpoint shares. */
const COMMITS_IN_BATCH = 128;

export async function openDelta(table: ListedLake, context: RunContext): Promise<Snapshot> {
  const { name, root, objects } = table;
  const folder = new TableFolder(root, objects);
  const { checkpoint, commits } = logSegment(table);
  const first = (checkpoint[0]?.version ?? -1) + 1;
  const gap = commits.findIndex(({ version }, at) => version !== first + at);
  if (gap >= 0) throw missing(`${root}_delta_log/${String(first + gap).padStart(20, '0')}.json`);

  const read = (batches: readonly StoredObject[][], isCheckpoint: boolean): Promise<LogContents[]> => {
    const task = { kind: 'lake-log', role: 'probe', version: LAKE_VERSION, isCheckpoint } as const;
    const tasks = batches.map((sources): LogTask => ({ ...task, sources }));
    return readMetadataFiles(`read the log of ${name}`, tasks, context);
  };
  const readCheckpoint = async (): Promise<LogContents[]> => {
    const parts = await read(
      checkpoint.map(({ source }) => [source]),
      true,
    );
    const sidecars = parts.flatMap((part) => part.sidecars).map((path) => [sidecarAt(path, folder)]);
    return [...parts, ...(await read(sidecars, true))];
  };
  const log = (await together([readCheckpoint(), read(batchesOf(commits), false)])).flat();

  const protocol = log.findLast((contents) => contents.protocol)?.protocol;
  const metaData = log.findLast((contents) => contents.metaData)?.metaData;
  if (!protocol || !metaData)
    throw new JobFailure(`The log of ${name} has no ${protocol ? 'metaData' : 'protocol'} action.`);
  return reading(`The table ${name}`, async () => {
    const { fields, partitions, needsIds } = deltaSchema(protocol, metaData);
    const changes = await entriesOf(
      log.map((contents) => contents.changes),
      context.stores.work,
    );
    const live = liveFiles(changes, folder);
    const zone = table.declaration?.writer_time_zone;
    const files = live.map(
      ({ entry, listed }): LakeFile => ({
        source: fileAt(entry.path, folder, entry.size),
        rows: entry.rows,
        constants: constantsOf(entry, partitions, zone),
        deletes: entry.vector ? [vectorOf(entry.vector, folder)] : [],
        listed,
      }),
    );
    const deleteFiles = files.filter(({ deletes }) => deletes.length > 0).length;
    const warnings = (
      zone
        ? []
        : partitionsWithoutZone(
            live.map(({ entry }) => entry),
            partitions,
          )
    ).map(
      (field) =>
        `${name} is partitioned by ${field.name}, whose values have no time zone and are read as UTC. Set writer_time_zone in its table file to the zone of its writers.`,
    );
    const version = first + commits.length - 1;
    return { name: `version ${version}`, fields, needsIds, files, deleteFiles, warnings, range: deltaRange };
  });
}

function batchesOf(commits: readonly LogFile[]): StoredObject[][] {
  const batched = commits.length - (commits.length % COMMITS_IN_BATCH);
  const placed = commits.map(({ source }, at) => ({ source, batch: at < batched ? at - (at % COMMITS_IN_BATCH) : at }));
  return [...groupBy(placed, ({ batch }) => batch).values()].map((batch) => batch.map(({ source }) => source));
}

function sidecarAt(path: string, folder: TableFolder): StoredObject {
  return fileAt(`_delta_log/_sidecars/${isFullPath(path) ? path.split('/').at(-1) : path}`, folder);
}

/** Replays the log. The order does not depend on where in the log a file was found, which a checkpoint changes. */
function liveFiles(changes: readonly ListedChange[], folder: TableFolder): ListedChange[] {
  const live = new Map<string, ListedChange & { path: string }>();
  for (const change of changes) {
    const { vector, isRemoved } = change.entry;
    const path = identityOf(change.entry.path, folder);
    const identity = vector ? [path, vector.storageType, vector.pathOrInlineDv, vector.offset].join('\0') : path;
    if (isRemoved) live.delete(identity);
    else live.set(identity, { ...change, path });
  }
  const files = [...live.values()];
  const twice = [...groupBy(files, ({ path }) => path)].find(([, same]) => same.length > 1);
  if (twice) throw new Unreadable(`lists ${twice[0]} twice, with different deletion vectors.`);
  return files.sort((a, b) => (a.entry.time ?? 0) - (b.entry.time ?? 0) || (a.path < b.path ? -1 : 1));
}
