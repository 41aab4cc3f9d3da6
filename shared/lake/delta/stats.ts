import { parseExactly } from '../checked.ts';
import type { Stats } from '../file-list.ts';
import { decimalOf, TIMESTAMPTZ } from '../schema.ts';

type ByColumn = Readonly<Record<string, unknown>> | null;

interface Written {
  readonly numRecords?: unknown;
  readonly minValues?: ByColumn;
  readonly maxValues?: ByColumn;
  readonly nullCount?: ByColumn;
}

/** Some writers put decimals through a double. */
const EXACT_DIGITS = 15;
const MOMENT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(?:Z|([+-]\d\d)(?::?(\d\d))?)?$/;

/** Statistics only save work, so those that cannot be parsed are passed over. */
export function parseStats(json: string | null | undefined): { rows?: number; columns: [string, Stats][] } {
  let written: Written | null;
  try {
    written = parseExactly(json ?? 'null') as Written | null;
  } catch {
    return { columns: [] };
  }
  const { numRecords, minValues, maxValues, nullCount } = written ?? {};
  const text = (value: unknown): string | null => (/^(string|number)$/.test(typeof value) ? String(value) : null);
  const columns = Object.keys({ ...minValues, ...nullCount }).map((key): [string, Stats] => {
    const nulls = nullCount?.[key];
    return [key, [text(minValues?.[key]), text(maxValues?.[key]), typeof nulls === 'number' ? nulls : null]];
  });
  return { rows: typeof numRecords === 'number' ? numRecords : undefined, columns };
}

/** Bounds that are sure to hold, given that writers cut text to a prefix and timestamps to milliseconds. */
export function deltaRange(min: string, max: string, type: string): [string, string] | undefined {
  if (/^(TINYINT|SMALLINT|INTEGER|BIGINT|DATE)$/.test(type)) return [min, max];
  if ((decimalOf(type)?.precision ?? Infinity) <= EXACT_DIGITS) return [min, max];
  if (type === 'VARCHAR') {
    // A cut through a character leaves half of it, a question mark, or a replacement character.
    const uncut = (text: string): string => text.replace(/[?\x7f\ufffd\ud800-\udfff]+$/u, '');
    return [uncut(min), `${uncut(max)}\u{10ffff}\u{10ffff}`];
  }
  if (type !== 'TIMESTAMP' && type !== TIMESTAMPTZ) return undefined;
  const [from, to] = [shifted(min, -1), shifted(max, 1)];
  return from && to ? [from, to] : undefined;
}

function shifted(moment: string, milliseconds: number): string | undefined {
  const [, day, time, hours = '+00', minutes = '00'] = MOMENT.exec(moment) ?? [];
  const date = new Date(Date.parse(`${day}T${time}${hours}:${minutes}`) + milliseconds);
  return day && date.getTime() >= Date.UTC(1900) && date.getTime() < Date.UTC(10_000)
    ? date.toISOString().slice(0, -1)
    : undefined;
}
