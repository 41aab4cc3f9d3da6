/** A number with all its digits, which a JavaScript number may not hold. */
export class Numeral {
  constructor(readonly text: string) {}
}

/** A value on its way out: into an item, a key or printed output. Dates and times are ISO text. */
export type Cell = null | boolean | string | Numeral | Uint8Array | readonly Cell[] | ReadonlyMap<string, Cell>;

export function cellJson(cell: Cell): string {
  if (cell instanceof Numeral) return cell.text;
  if (cell instanceof Uint8Array) return JSON.stringify(cellText(cell));
  if (cell instanceof Map) return `{${[...cell].map(([name, value]) => `${JSON.stringify(name)}:${cellJson(value)}`)}}`;
  return Array.isArray(cell) ? `[${cell.map(cellJson)}]` : JSON.stringify(cell);
}

/** As in JSON, but text has no quotes. */
export function cellText(cell: Cell): string {
  if (cell instanceof Uint8Array) return Buffer.from(cell).toString('base64');
  return typeof cell === 'string' ? cell : cellJson(cell);
}

/** A decimal numeral as ±0.`digits` × 10^`exponent`, with no zero at either end of the digits. Zero has none. */
export function scientific(text: string): { negative: boolean; digits: string; exponent: number } | undefined {
  const [, sign, whole = '', fraction = '', power = '0'] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const unpadded = (whole + fraction).replace(/^0+/, '');
  return {
    negative: sign === '-',
    digits: unpadded.replace(/0+$/, ''),
    exponent: unpadded.length - fraction.length + Number(power),
  };
}
