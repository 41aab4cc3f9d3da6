import type { Task, TaskContext } from '../../tasks/task.ts';
import { framerFor } from '../formats/framer.ts';
import { isData, Parser } from '../formats/parser.ts';
import { Unreadable } from '../limits.ts';
import { linesOfPiece, type Piece } from '../load/read-piece.ts';
import { recordsOfPiece } from '../load/read-records.ts';
import type { Evidence } from '../values/evidence.ts';
import { Tally } from './tally.ts';

/** Reads every record of a format whose last record may bring a new column. */
export interface ScanKeysTask extends Task<{ names: string[]; evidence: Evidence[] }[]> {
  readonly kind: 'scan-keys';
  readonly role: 'probe';
  readonly version: number;
  readonly pieces: readonly Piece[];
  readonly nulls?: readonly string[];
}

/** Whether a range ends inside quotes: first if it starts outside them, then if it starts inside. */
export interface ScanQuotesTask extends Task<[boolean, boolean]> {
  readonly kind: 'scan-quotes';
  readonly role: 'probe';
  readonly version: number;
  readonly piece: Piece;
}

export async function scanKeys({ pieces, nulls }: ScanKeysTask, { stores, meter }: TaskContext): Promise<unknown> {
  const found = [];
  for (const piece of pieces) {
    const parser = new Parser(piece.layout, true);
    const tally = new Tally(nulls);
    await untilUnreadable(async () => {
      for await (const blocks of recordsOfPiece(stores.input, piece, framerFor(piece.layout), meter)) {
        for (const row of parser.rows(Buffer.concat(blocks))) if (isData(row)) tally.add(row, 0);
      }
    });
    found.push({ names: parser.keys.names, evidence: tally.evidence(parser.keys.names) });
  }
  return found;
}

export async function scanQuotes({ piece }: ScanQuotesTask, { stores, meter }: TaskContext): Promise<boolean[]> {
  const framers = [false, true].map((inQuotes) => framerFor(piece.layout, inQuotes));
  await untilUnreadable(async () => {
    for await (const { block, isBeyond } of linesOfPiece(stores.input, piece, meter)) {
      if (isBeyond) break;
      for (const framer of framers) framer.skim(block);
    }
  });
  return framers.map((framer) => framer.inQuotes);
}

/** The load meets the same fault, and reports it with its line. */
async function untilUnreadable(scan: () => Promise<void>): Promise<void> {
  await scan().catch((error) => {
    if (!(error instanceof Unreadable)) throw error;
  });
}
