import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { ObjectStore } from '../../store/object-store.ts';
import type { TaskContext } from '../../tasks/task.ts';
import { type Framer, framerFor } from '../formats/framer.ts';
import { Unreadable } from '../limits.ts';
import { pathInPlace } from '../parquet/local-file.ts';
import type { TextLayout } from '../sheet.ts';
import { hasQuotePastEnd, LineInspector } from './inspect-lines.ts';
import { isStoredAsText, type Piece, textBytesOf } from './read-piece.ts';
import { recordsOfPiece } from './read-records.ts';
import type { RepeatFinder, Repeats } from './repeats/repeat-finder.ts';
import type { Report } from './report.ts';

/** Whole records in a local file, as UTF-8. It lasts until the next chunk is asked for. */
export interface Chunk {
  readonly file: string;
  /** Lines of the file above the records. */
  readonly headerLines: number;
  readonly bytes: number;
  readonly runs: readonly Run[];
  /** Set for CSV that keeps strictly to RFC 4180, which DuckDB can be trusted with. */
  readonly plain?: { readonly lineEnd: string; readonly rows: number };
  /** Set for plain CSV whose wanted fields repeat. */
  readonly repeats?: Repeats;
}

export type PlainChunk = Chunk & Required<Pick<Chunk, 'plain'>>;

/** Bytes of a chunk's file that can be parsed alone, and the line of the piece at which they start, from 0. */
interface Run {
  readonly start: number;
  readonly end: number;
  readonly line: number;
}

/** A file on this machine that is one chunk as it stands need not be copied. */
function chunkInPlace(store: ObjectStore, piece: Piece, size: number): string | undefined {
  const { source, layout, range } = piece;
  const isOneChunk = !range && source.size < size;
  return isOneChunk && isStoredAsText(piece) && layout.skipLines <= 1 ? pathInPlace(store, source.key) : undefined;
}

/** Spools a piece to disk a chunk at a time, so that it may be far larger than the disk. */
export async function* chunksOf(
  piece: Piece,
  size: number,
  report: Report,
  context: TaskContext,
  newFinder: (expectedBytes: number) => RepeatFinder | undefined,
): AsyncGenerator<Chunk> {
  const { layout, source } = piece;
  const framer = framerFor(layout, piece.inQuotes);
  const records = recordsOfPiece(context.stores.input, piece, framer, context.meter, (isEnd) => {
    report.endsFile = isEnd || undefined;
    report.endsInQuotes = framer.inQuotes || undefined;
  });
  const inPlace = chunkInPlace(context.stores.input, piece, size);
  const spool = join(context.scratch, 'chunk');
  try {
    for (;;) {
      const inspector = new LineInspector(layout);
      const finder = newFinder(Math.min(size, textBytesOf(piece)));
      const runs = await fill(inPlace ? undefined : spool, records, size, { inspector, finder }, report);
      const bytes = runs.at(-1)?.end ?? 0;
      if (bytes === 0) return;
      const offset = inPlace ? source.size - bytes : 0;
      const chunk = {
        file: inPlace ?? spool,
        headerLines: inPlace ? layout.skipLines : 0,
        bytes,
        runs: runs.map(({ start, end, line }) => ({ start: start + offset, end: end + offset, line })),
      };
      const plain = plainness(chunk, layout, inspector, framer);
      yield { ...chunk, plain, repeats: plain && finder?.repeatsOf(plain.rows) };
      await rm(spool, { force: true });
    }
  } catch (error) {
    if (!(error instanceof Unreadable) || error.line === undefined) throw error;
    throw new Unreadable(error.message, report.lines + error.line);
  } finally {
    await records.return(undefined);
  }
}

async function fill(
  file: string | undefined,
  records: AsyncIterator<Buffer[]>,
  size: number,
  { inspector, finder }: { inspector: LineInspector; finder?: RepeatFinder },
  report: Report,
): Promise<Run[]> {
  const runs: Run[] = [];
  const firstLine = report.lines;
  const descriptor = file === undefined ? undefined : openSync(file, 'w');
  try {
    for (let end = 0; end < size; ) {
      const { done, value: blocks } = await records.next();
      if (done) break;
      const start = end;
      for (const block of blocks) {
        inspector.add(block);
        if (descriptor !== undefined) writeFileSync(descriptor, block);
        end += block.length;
      }
      finder?.add(blocks);
      runs.push({ start, end, line: report.lines });
      report.lines = firstLine + inspector.lines;
    }
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  report.hasMultibyte ||= inspector.hasMultibyte || undefined;
  return runs;
}

/** Also starts the framer's counts afresh for the next chunk. */
function plainness(
  chunk: Chunk,
  layout: TextLayout,
  { lineEnd, lines }: LineInspector,
  framer: Framer,
): Chunk['plain'] {
  const { strayQuotes, doubledQuotes, quotedLines, inQuotes } = framer;
  [framer.strayQuotes, framer.doubledQuotes, framer.quotedLines] = [0, 0, 0];
  if (layout.format !== 'csv' || layout.escape || layout.trim || strayQuotes > 0 || inQuotes || !lineEnd)
    return undefined;
  // DuckDB refuses other values past the last column, but may drop one that holds a doubled quote.
  for (const { bytes } of doubledQuotes > 0 ? runsOf(chunk) : []) if (hasQuotePastEnd(bytes, layout)) return undefined;
  return { lineEnd, rows: lines - quotedLines };
}

export function* runsOf({ file, runs }: Pick<Chunk, 'file' | 'runs'>): Generator<{ bytes: Buffer; line: number }> {
  const descriptor = openSync(file, 'r');
  try {
    for (const { start, end, line } of runs) {
      const bytes = Buffer.allocUnsafe(end - start);
      if (readSync(descriptor, bytes, 0, bytes.length, start) < bytes.length) throw new Error(`${file} was cut short.`);
      yield { bytes, line };
    }
  } finally {
    closeSync(descriptor);
  }
}
