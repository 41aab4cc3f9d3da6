import { isAscii, isUtf8 } from 'node:buffer';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../base/collections.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { pathInPlace } from '../../exchange/parquet/local-file.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import type { TaskContext } from '../../tasks/task.ts';
import type { Report } from '../convert/report.ts';
import type { Chunk, Run } from './chunk.ts';
import type { FastPath } from './fast-path.ts';
import type { Framer } from './framer.ts';
import { countLines } from './lines.ts';
import { isStoredAsText, type TextPiece, textBytesOf } from './read-piece.ts';
import { recordsOfPiece } from './read-records.ts';
import type { Syntax } from './syntax.ts';

/** A file on this machine that is one chunk as it stands need not be copied. */
function chunkInPlace(store: ObjectStore, piece: TextPiece, size: number): string | undefined {
  const { source, layout, range } = piece;
  const isOneChunk = !range && source.size < size;
  return isOneChunk && isStoredAsText(piece) && layout.skipLines <= 1 ? pathInPlace(store, source.key) : undefined;
}

/** Spools a piece to disk a chunk at a time, so that it may be far larger than the disk. */
export async function* chunksOf(
  piece: TextPiece,
  size: number,
  { syntax, framer, report }: { syntax: Syntax; framer: Framer; report: Report },
  context: TaskContext,
  newFastPath?: (expectedBytes: number) => FastPath | undefined,
): AsyncGenerator<{ chunk: Chunk; fastPath?: FastPath }> {
  const { layout, source } = piece;
  const records = recordsOfPiece(context.stores.input, piece, syntax, framer, context.meter, (isEnd) => {
    report.endsFile = isEnd || undefined;
    report.endsInQuotes = framer.inQuotes || undefined;
  });
  const inPlace = chunkInPlace(context.stores.input, piece, size);
  const spool = join(context.scratch, 'chunk');
  try {
    for (;;) {
      const fastPath = newFastPath?.(Math.min(size, textBytesOf(piece)));
      const runs = await fill(inPlace ? undefined : spool, records, size, fastPath, report);
      const bytes = runs.at(-1)?.end ?? 0;
      if (bytes === 0) return;
      const offset = inPlace ? source.size - bytes : 0;
      const chunk = {
        file: inPlace ?? spool,
        headerLines: inPlace ? layout.skipLines : 0,
        bytes,
        runs: runs.map(({ start, end, line }) => ({ start: start + offset, end: end + offset, line })),
      };
      yield { chunk, fastPath };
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
  fastPath: FastPath | undefined,
  report: Report,
): Promise<Run[]> {
  const runs: Run[] = [];
  const descriptor = file === undefined ? undefined : openSync(file, 'w');
  try {
    for (let end = 0; end < size; ) {
      const { done, value: blocks } = await records.next();
      if (done) break;
      const start = end;
      for (const block of blocks) {
        if (!report.hasMultibyte && !isAscii(block) && isUtf8(block)) report.hasMultibyte = true;
        if (descriptor !== undefined) writeFileSync(descriptor, block);
        end += block.length;
      }
      runs.push({ start, end, line: report.lines });
      report.lines += fastPath?.add(blocks) ?? sum(blocks, countLines);
    }
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return runs;
}
