import { asInternalError } from '../../base/internal-error.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { TaskContext } from '../../tasks/task.ts';
import { nameOf, type Piece } from '../data-file.ts';
import type { ScannedKeys } from '../formats/format.ts';
import { framerOf } from './framer.ts';
import { linesOfPiece } from './read-piece.ts';
import { recordsOfPiece } from './read-records.ts';
import { RunReader } from './run-reader.ts';
import { runsOf } from './runs.ts';
import type { Syntax, TextLayout } from './syntax.ts';

export async function scanKeys<L extends TextLayout>(
  syntax: Syntax<L>,
  piece: Piece<L>,
  nulls: readonly string[] | undefined,
  { stores, meter }: TaskContext,
): Promise<ScannedKeys> {
  const wanted = { has: () => true, nulls: nulls ?? [] };
  const reader = new RunReader(syntax, piece.layout, { columns: [], wanted, withEvidence: true });
  await untilUnreadable(piece, async () => {
    const records = recordsOfPiece(stores.input, piece, syntax, framerOf(syntax, piece.layout), meter);
    for await (const run of runsOf(records)) reader.read(run, () => {});
  });
  return reader.keys;
}

export async function scanQuotes<L extends TextLayout>(
  syntax: Syntax<L>,
  piece: Piece<L>,
  { stores, meter }: TaskContext,
): Promise<boolean[]> {
  const framers = [false, true].map((inQuotes) => framerOf(syntax, piece.layout, inQuotes));
  await untilUnreadable(piece, async () => {
    for await (const { block, isBeyond } of linesOfPiece(stores.input, piece, meter)) {
      if (isBeyond) break;
      for (const framer of framers) framer.skim(block);
    }
  });
  return framers.map((framer) => framer.inQuotes);
}

/** The load meets the same fault, and reports it with its line. */
async function untilUnreadable({ source }: Piece, scan: () => Promise<void>): Promise<void> {
  await scan().catch((error) => {
    if (!(error instanceof Unreadable)) throw asInternalError(error, `reading ${nameOf(source)}`);
  });
}
