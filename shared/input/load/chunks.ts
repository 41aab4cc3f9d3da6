import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../collections.ts';
import type { TaskContext } from '../../tasks/task.ts';
import { framerFor } from '../formats/framer.ts';
import { Unreadable } from '../limits.ts';
import { LineInspector } from './inspect-lines.ts';
import type { Piece } from './read-piece.ts';
import { recordsOfPiece } from './read-records.ts';
import type { Report } from './report.ts';

/** Whole records in a scratch file, as UTF-8. It lasts until the next chunk is asked for. */
export interface Chunk {
  readonly file: string;
  readonly bytes: number;
  /** Stretches that can be parsed alone, with the line of the piece at which each starts, counted from 0. */
  readonly runs: readonly { start: number; end: number; line: number }[];
  /** Set for CSV that keeps strictly to RFC 4180, which DuckDB can be trusted with. */
  readonly plain?: { readonly lineEnd: string; readonly rows: number };
}

/** Spools a piece to disk a chunk at a time, so that it may be far larger than the disk. */
export async function* chunksOf(
  piece: Piece,
  size: number,
  report: Report,
  context: TaskContext,
): AsyncGenerator<Chunk> {
  const { layout } = piece;
  const framer = framerFor(layout, piece.inQuotes);
  const records = recordsOfPiece(context.stores.input, piece, framer, context.meter, (isEnd) => {
    report.endsFile = isEnd || undefined;
    report.endsInQuotes = framer.inQuotes || undefined;
  });
  const file = join(context.scratch, 'chunk');
  try {
    for (let isDone = false; !isDone; ) {
      const inspector = new LineInspector(layout);
      const runs: Chunk['runs'][number][] = [];
      const firstLine = report.lines;
      let bytes = 0;
      const descriptor = openSync(file, 'w');
      try {
        while (bytes < size) {
          const { done, value: blocks } = await records.next();
          isDone = done === true;
          if (done) break;
          for (const block of blocks) {
            inspector.add(block);
            writeFileSync(descriptor, block);
          }
          runs.push({ start: bytes, end: bytes + sum(blocks, (block) => block.length), line: report.lines });
          bytes = runs.at(-1)?.end ?? 0;
          report.lines = firstLine + inspector.lines;
        }
      } finally {
        closeSync(descriptor);
      }
      const { lineEnd, lines, hasMultibyte } = inspector;
      const isPlain =
        layout.format === 'csv' && !layout.escape && !layout.trim && framer.strayQuotes === 0 && !framer.inQuotes;
      const plain = isPlain && lineEnd ? { lineEnd, rows: lines - framer.quotedLines } : undefined;
      [framer.strayQuotes, framer.quotedLines] = [0, 0];
      report.hasMultibyte ||= hasMultibyte || undefined;
      if (bytes > 0) yield { file, bytes, runs, plain };
      await rm(file);
    }
  } catch (error) {
    if (!(error instanceof Unreadable) || error.line === undefined) throw error;
    throw new Unreadable(error.message, report.lines + error.line);
  } finally {
    await records.return(undefined);
  }
}

export function* runsOf({ file, runs }: Chunk): Generator<{ bytes: Buffer; line: number }> {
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
