import type { Part } from '../../shared/exchange/dataset.ts';

/** The parts that hold the first so many rows. */
export function firstParts(parts: readonly Part[], rows: number): Part[] {
  let before = 0;
  return parts.filter((part) => {
    before += part.rows;
    return before - part.rows < rows;
  });
}
