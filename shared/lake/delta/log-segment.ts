import { groupBy } from '../../base/collections.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { ListedLake } from '../lake-format.ts';

export interface LogFile {
  readonly source: StoredObject;
  readonly version: number;
}

/** The newest whole checkpoint, if there is one, and the commits after it in order. */
export interface LogSegment {
  readonly checkpoint: readonly LogFile[];
  readonly commits: readonly LogFile[];
}

const COMMIT = /^_delta_log\/(\d{20})\.json$/;
const CHECKPOINT = /^_delta_log\/(\d{20})\.checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|[^.]+\.(?:json|parquet))$/;

export function isLogFile(path: string): boolean {
  return COMMIT.test(path) || CHECKPOINT.test(path);
}

/** `_last_checkpoint` only saves a reader the listing. Here the listing is at hand, so that file is never read. */
export function logSegment({ root, objects }: ListedLake): LogSegment {
  const log = objects.filter(({ key }) => key.startsWith(`${root}_delta_log/`));
  const matching = (pattern: RegExp): (LogFile & { parts?: string })[] =>
    log.flatMap((source) => {
      const [, version, parts] = pattern.exec(source.key.slice(root.length)) ?? [];
      return version ? [{ source, version: Number(version), parts }] : [];
    });
  const checkpoints = groupBy(
    matching(CHECKPOINT).filter(({ source }) => source.size > 0),
    ({ source, version, parts }) => (parts ? `${version} ${parts}` : source.key),
  );
  const checkpoint = [...checkpoints.values()].findLast((files) => files.length === Number(files[0]?.parts ?? 1)) ?? [];
  return { checkpoint, commits: matching(COMMIT).filter(({ version }) => version > (checkpoint[0]?.version ?? -1)) };
}
