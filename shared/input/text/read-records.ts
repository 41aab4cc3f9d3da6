import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import type { Meter } from '../../tasks/task.ts';
import { LIMITS } from '../limits.ts';
import { type Framer, framerOf } from './framer.ts';
import { nextLine, tooLong } from './lines.ts';
import { linesOfPiece, type TextPiece } from './read-piece.ts';
import type { Syntax } from './syntax.ts';

/**
 * The piece's records in runs of about a block, each a list of buffers that last until the next is asked for.
 * When a run is yielded, the framer has read exactly that far.
 * `onCut` is called on reaching the next piece's first line, or the end of the file.
 * The line of a failure counts from the end of the last run.
 */
export async function* recordsOfPiece(
  store: ObjectStore,
  piece: TextPiece,
  syntax: Syntax,
  framer: Framer,
  meter: Meter,
  onCut = (_isEnd: boolean): void => {},
): AsyncGenerator<Buffer[]> {
  let hasStarted = !piece.range?.start;
  let hasEnded = false;
  let run: Buffer[] = [];
  let sought = 0;
  try {
    for await (const { block, isBeyond } of linesOfPiece(store, piece, meter)) {
      if (isBeyond && !hasEnded) onCut(false);
      hasEnded = isBeyond;
      if (hasEnded && !hasStarted) return;
      const boundary = framer.seek(block);
      if (boundary < 0) {
        if (hasStarted) run.push(Buffer.from(block));
        sought += block.length;
        // The piece in which a record starts is the one that refuses it.
        if (hasStarted && sought > LIMITS.recordBytes) throw tooLong();
        continue;
      }
      if (hasStarted && (run.length > 0 || boundary > 0)) yield [...run, block.subarray(0, boundary)];
      if (hasEnded) return;
      const rest = block.subarray(boundary);
      [hasStarted, sought, run] = [true, 0, []];
      framer.skim(rest);
      if (!framer.isBetweenRecords) run.push(Buffer.from(rest));
      else if (rest.length > 0) yield [rest];
    }
  } catch (error) {
    if (!(error instanceof Unreadable) || error.line === undefined) throw error;
    throw new Unreadable(error.message, linesOfWholeRecords(framerOf(syntax, piece.layout), run[0]) + 1);
  }
  if (!hasEnded) onCut(true);
  if (run.length > 0) yield run;
}

function linesOfWholeRecords(framer: Framer, block: Buffer = Buffer.alloc(0)): number {
  let whole = 0;
  for (let start = 0, lines = 1; start < block.length; lines++) {
    const line = block.subarray(start, nextLine(block, start));
    framer.skim(line);
    if (!framer.inQuotes) whole = lines;
    start += line.length;
  }
  return whole;
}
