import { MB } from '../../base/sizes.ts';
import type { RunContext } from '../../tasks/task.ts';
import { unpackedSize } from '../codecs/unpack.ts';
import type { Piece } from '../data-file.ts';
import { type DataFile, LOADER_VERSION, nameOf } from '../data-file.ts';
import { formatOf } from '../formats/formats.ts';
import type { ScanQuotesTask } from '../input-tasks/scan-task.ts';
import { stableBatches } from './batches.ts';

/** Up to this many small files each get a task, and so a place in the cache, of their own. */
const LONE_FILES = 128;
const FILES_IN_BATCH = 32;

/** Bytes of text that a load converts at a time. */
export function chunkSize(splitSize: number): number {
  return Math.min(Math.max(splitSize, MB), 128 * MB);
}

/** Each file's pieces. Where quoted fields hold line ends, a scan of every piece first tells which start inside one. */
export async function cutFiles(
  label: string,
  files: readonly DataFile[],
  { tasks, settings }: RunContext,
): Promise<Piece[][]> {
  const cuts = files.map((file) => formatOf(file.layout).cut(file, settings.splitSize));
  const toScan = cuts.flatMap((pieces, at) => (files[at]?.hasQuotedNewlines ? pieces.slice(0, -1) : []));
  const scans = toScan.map(
    (piece): ScanQuotesTask => ({ kind: 'scan-quotes', role: 'probe', version: LOADER_VERSION, piece }),
  );
  const results = scans.length > 0 ? await tasks.run(label, scans) : [];
  const ends = new Map(toScan.map((piece, at) => [piece, results[at]]));
  return cuts.map((pieces) => {
    let inQuotes: boolean | undefined;
    return pieces.map((piece) => {
      const placed = { ...piece, inQuotes };
      inQuotes = ends.get(piece)?.[inQuotes ? 1 : 0] || undefined;
      return placed;
    });
  });
}

/** The files that are so small and so many that they share tasks. */
export function filesToBatch(files: readonly DataFile[], splitSize: number): Set<DataFile> {
  const small = files.filter(({ source }) => unpackedSize(source) <= splitSize / FILES_IN_BATCH);
  return new Set(small.length > LONE_FILES ? small : []);
}

/** Keeps the order, so only neighbours share a task. */
export function batchSmallFiles<T extends { readonly file: DataFile }>(
  items: readonly T[],
  batched: ReadonlySet<DataFile>,
): T[][] {
  const runs: T[][] = [];
  for (const [at, item] of items.entries()) {
    const before = items[at - 1];
    if (before && batched.has(before.file) && batched.has(item.file)) runs.at(-1)?.push(item);
    else runs.push([item]);
  }
  return runs.flatMap((run) =>
    run.length > 1 ? stableBatches(run, FILES_IN_BATCH, ({ file }) => nameOf(file.source)) : [run],
  );
}
