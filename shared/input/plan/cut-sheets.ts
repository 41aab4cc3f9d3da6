import { MB } from '../../sizes.ts';
import type { RunContext } from '../../tasks/task.ts';
import { unpackedSize } from '../bytes/unpack.ts';
import type { ParquetPiece } from '../load/load-parquet.ts';
import { canBeCut, type Piece } from '../load/read-piece.ts';
import type { ScanQuotesTask } from '../probe/scan-task.ts';
import { LOADER_VERSION, nameOf, type Sheet } from '../sheet.ts';
import { stableBatches } from './batches.ts';

/** Up to this many small files each get a task, and so a place in the cache, of their own. */
const LONE_FILES = 128;
const FILES_IN_BATCH = 32;

/** Bytes of text that a load converts at a time. */
export function chunkSize(splitSize: number): number {
  return Math.min(Math.max(splitSize, MB), 128 * MB);
}

/** Pieces of even size, at most `splitSize`, where the sheet can be cut. */
export function cutText({ source, layout, headerBytes = 0 }: Sheet, splitSize: number): Piece[] {
  if (layout.format === 'parquet') return [];
  const whole = { source, layout };
  const body = source.size - headerBytes;
  const count = canBeCut(whole) ? Math.ceil(body / splitSize) : 1;
  if (count <= 1) return [whole];
  const cut = (at: number): number => (at === 0 ? 0 : headerBytes + Math.ceil((body * at) / count));
  return Array.from({ length: count }, (_, at) => ({ ...whole, range: { start: cut(at), end: cut(at + 1) } }));
}

function cutParquet({ source, rows, names }: Sheet, splitSize: number): ParquetPiece[] {
  const count = Math.min(rows, Math.ceil(source.size / splitSize));
  // A column of this name hides the row numbers by which a file is cut.
  if (count <= 1 || names.some((name) => name.toLowerCase() === 'file_row_number')) return [{ source, rows }];
  const cut = (at: number): number => Math.floor((rows * at) / count);
  return Array.from({ length: count }, (_, at) => ({ source, rows: cut(at + 1) - cut(at), firstRow: cut(at) }));
}

/** Each sheet's pieces. Where quoted fields hold line ends, a scan of every piece first tells which start inside one. */
export async function cutSheets(
  label: string,
  sheets: readonly Sheet[],
  { tasks, settings }: RunContext,
): Promise<(Piece | ParquetPiece)[][]> {
  const texts = sheets.map((sheet) => cutText(sheet, settings.splitSize));
  const toScan = texts.flatMap((pieces, at) => (sheets[at]?.hasQuotedNewlines ? pieces.slice(0, -1) : []));
  const scans = toScan.map(
    (piece): ScanQuotesTask => ({ kind: 'scan-quotes', role: 'probe', version: LOADER_VERSION, piece }),
  );
  const results = scans.length > 0 ? await tasks.run(label, scans) : [];
  const ends = new Map(toScan.map((piece, at) => [piece, results[at]]));
  return sheets.map((sheet, at) => {
    if (sheet.layout.format === 'parquet') return cutParquet(sheet, settings.splitSize);
    let inQuotes: boolean | undefined;
    return (texts[at] ?? []).map((piece) => {
      const placed = { ...piece, inQuotes };
      inQuotes = ends.get(piece)?.[inQuotes ? 1 : 0] || undefined;
      return placed;
    });
  });
}

/** The sheets that are so small and so many that they share tasks. */
export function crowdOf(sheets: readonly Sheet[], splitSize: number): Set<Sheet> {
  const small = sheets.filter(({ source }) => unpackedSize(source) <= splitSize / FILES_IN_BATCH);
  return new Set(small.length > LONE_FILES ? small : []);
}

/** Keeps the order, so only neighbours share a task. */
export function batchCrowd<T extends { readonly sheet: Sheet }>(items: readonly T[], crowd: ReadonlySet<Sheet>): T[][] {
  const runs: T[][] = [];
  for (const [at, item] of items.entries()) {
    const before = items[at - 1];
    if (before && crowd.has(before.sheet) && crowd.has(item.sheet)) runs.at(-1)?.push(item);
    else runs.push([item]);
  }
  return runs.flatMap((run) =>
    run.length > 1 ? stableBatches(run, FILES_IN_BATCH, ({ sheet }) => nameOf(sheet.source)) : [run],
  );
}
