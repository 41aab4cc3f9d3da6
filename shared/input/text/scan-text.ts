import { asInternalError } from '../../base/internal-error.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { TaskContext } from '../../tasks/task.ts';
import { nameOf, type Piece } from '../data-file.ts';
import type { ScannedKeys } from '../formats/format.ts';
import { framerOf } from './framer.ts';
import { isData, Parser } from './parser.ts';
import { linesOfPiece } from './read-piece.ts';
import { recordsOfPiece } from './read-records.ts';
import type { Syntax, TextLayout } from './syntax.ts';
import { Tally } from './tally.ts';

export async function scanKeys<L extends TextLayout>(
  syntax: Syntax<L>,
  piece: Piece<L>,
  nulls: readonly string[] | undefined,
  { stores, meter }: TaskContext,
): Promise<ScannedKeys> {
  const parser = new Parser(syntax, piece.layout, true);
  const tally = new Tally(nulls);
  await untilUnreadable(piece, async () => {
    for await (const blocks of recordsOfPiece(stores.input, piece, syntax, framerOf(syntax, piece.layout), meter)) {
      for (const row of parser.rows(Buffer.concat(blocks))) if (isData(row)) tally.add(row, 0);
    }
  });
  return { names: parser.keys.names, evidence: tally.evidence(parser.keys.names) };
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
