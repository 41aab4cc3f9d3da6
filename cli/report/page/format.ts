import type { ReportColumn } from '../model.ts';

const hundredths = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** For labels: 1.23M, 34.56, 0.001. */
export const compact = shortNumbers(3);
/** Ticks are round numbers, but may differ only in a late digit. */
export const tickText = shortNumbers(8);

function shortNumbers(digits: number): (value: number) => string {
  const large = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: digits });
  const small = new Intl.NumberFormat('en-US', { maximumSignificantDigits: digits + 1 });
  return (value) => {
    const size = Math.abs(value);
    if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
    return (size >= 10_000 ? large : small).format(value);
  };
}

/** Rounds floating-point numbers and groups the digits of amounts. Everything else is shown as it is. */
export function valueText(text: string | null, { name, type, kind }: ReportColumn): string {
  if (text === null) return 'NULL';
  if (kind !== 'number' || !/^-?\d/.test(text)) return text;
  if (type === 'DOUBLE' || type === 'FLOAT') {
    const [value, size] = [Number(text), Math.abs(Number(text))];
    return size >= 1e15 || (size > 0 && size < 0.1) ? compact(value) : hundredths.format(value);
  }
  if (/(^|[^a-z])(id|year|code|zip|time|timestamp)$/i.test(name)) return text;
  return text.replace(/\d+/, (digits) => BigInt(digits).toLocaleString('en-US'));
}

export function duration(seconds: number): string {
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return `${Math.floor(Math.round(seconds) / 60)} min ${Math.round(seconds) % 60} s`;
}

export function moment(iso: string): string {
  return `${iso.slice(0, 16).replace('T', ' ')} UTC`;
}

export function shortened(text: string, length: number): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('');
}
