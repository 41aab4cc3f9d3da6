import { type Cell, cellText } from '../../shared/results/cell.ts';
import { plural } from './text.ts';

export const SEPARATORS = { csv: ',', tsv: '\t' } as const;

/** A row as cells, or as a line that is already joined. */
type Rows = readonly (readonly Cell[] | string)[];

const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const HARMLESS = /^(?:[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|-[Ii]nfinity|-)$/;

/** NULL is an empty field, and empty text is `""`. */
export async function* separated(
  names: readonly string[],
  batches: AsyncIterable<Rows> | Iterable<Rows>,
  separator: string,
  raw = false,
): AsyncIterable<string> {
  const needsQuotes = new RegExp(`^$|["\r\n${separator}]`);
  let guarded = 0;
  const field = (cell: Cell): string => {
    if (cell === null) return '';
    let text = cellText(cell);
    if (!raw && typeof cell === 'string' && FORMULA.test(text) && !HARMLESS.test(text)) {
      guarded += 1;
      text = `'${text}`;
    }
    return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  // A lone NULL would make a blank line, which readers skip.
  const line = (row: Rows[number]): string =>
    `${(typeof row === 'string' ? row : row.map(field).join(separator)) || '""'}\n`;
  yield line(names);
  for await (const rows of batches) yield rows.map(line).join('');
  if (guarded > 0) {
    console.error(
      `Put ' before ${plural(guarded, 'value')} that a spreadsheet would run as a formula. Add --raw to keep them as they are.`,
    );
  }
}
