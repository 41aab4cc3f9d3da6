import { nextLine } from './lines.ts';

/** Finds where records end, in blocks of whole lines that it is shown in order. It does not parse them. */
export class Framer {
  /** All that a reader must know to start at a line in the middle of a file. */
  inQuotes = false;

  /** Reads up to the first place between records and gives its offset, or reads the whole block and gives -1. */
  seek(block: Buffer): number {
    let offset = 0;
    while (this.inQuotes && offset < block.length) {
      const end = nextLine(block, offset);
      this.skim(block.subarray(offset, end));
      offset = end;
    }
    return this.inQuotes ? -1 : offset;
  }

  skim(_block: Buffer): void {}

  /** Whether the last record read is sure to be whole, whatever line comes next. */
  get isBetweenRecords(): boolean {
    return !this.inQuotes;
  }
}

export function framerOf<L>(
  syntax: { framer?(layout: L, inQuotes: boolean): Framer },
  layout: L,
  inQuotes = false,
): Framer {
  return syntax.framer?.(layout, inQuotes) ?? new Framer();
}
