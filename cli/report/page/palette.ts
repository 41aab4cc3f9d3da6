const PALETTE_SIZE = 8;

export function colorOf(index: number): string {
  return `var(--series-${(index % PALETTE_SIZE) + 1})`;
}
