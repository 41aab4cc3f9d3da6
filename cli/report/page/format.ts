import type { ReportColumn } from '../model.ts';

const compactFormat = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const significant = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 4 });
const hundredths = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** For axes and labels: 1.2M, 34.5, 0.001. */
export function compact(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(3)).toExponential();
  return (size >= 10_000 ? compactFormat : significant).format(value);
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
