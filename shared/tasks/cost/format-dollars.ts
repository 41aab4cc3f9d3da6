/** In cents or, for less than ten of those, to two significant digits. */
export function formatDollars(amount: number): string {
  const digits = amount >= 0.1 || amount === 0 ? 2 : Math.min(1 - Math.floor(Math.log10(amount)), 20);
  return `$${amount.toFixed(digits)}`;
}
