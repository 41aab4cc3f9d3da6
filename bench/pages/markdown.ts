const MISSING = '–';

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function fixed(value: number, digits: number, unit = ''): string {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return Number.isFinite(value) ? value.toLocaleString('en-US', options) + unit : MISSING;
}

export const seconds = (value: number): string => fixed(value, value < 10 ? 2 : 1, ' s');
export const times = (value: number): string => fixed(value, value < 10 ? 2 : 1, '×');
export const percent = (share: number): string => fixed(100 * share, 0, '%');
export const millions = (rows: number): string => fixed(rows / 1e6, 1, ' million');
export const megabytes = (value: number): string => fixed(value, 0, ' MB');
export const code = (text: string): string => `\`${text}\``;

/** Replaces what lies between each `<!-- NAME -->` and `<!-- /NAME -->` that the page has. */
export function fill(page: string, blocks: Readonly<Record<string, string>>): string {
  return page.replace(/<!-- ([\w-]+) -->[\s\S]*?<!-- \/\1 -->/g, (whole, name: string) =>
    name in blocks ? `<!-- ${name} -->\n\n${blocks[name]}\n\n<!-- /${name} -->` : whole,
  );
}
