/** `**` with its slash comes first, since it also stands for no folder at all. */
const WILDCARD = /((?<=^|\/)\*\*\/|\*\*|\*|\{[^{}/]*\})/;
const COLUMN = /^\{([\p{L}_][\p{L}\d_]*)\}$/u;

/** Matches whole keys. Its named groups are the pattern's `{name}` columns. */
export function compilePattern(pattern: string): RegExp {
  return new RegExp(`^${sourceOf(pattern)}${pattern.endsWith('/') ? '.*' : ''}$`, 'su');
}

/** Matches the start of the keys that begin as the pattern says. */
export function compileStart(pattern: string): RegExp {
  return new RegExp(`^${sourceOf(pattern)}`, 'su');
}

export function hasWildcard(pattern: string): boolean {
  return WILDCARD.test(pattern);
}

/** What every key that matches begins with. */
export function fixedStart(pattern: string): string {
  return pattern.split(WILDCARD)[0] ?? '';
}

export function columnsOfPattern(pattern: string): string[] {
  return pattern.split(WILDCARD).flatMap((part) => COLUMN.exec(part)?.[1] ?? []);
}

/** The pattern with `*` for each `{name}`. */
export function withoutColumns(pattern: string): string {
  return pattern.replace(/(\{[^{}/]*\})+/g, '\0').replace(/\*?\0(\*(?!\*))?/g, '*');
}

/** What is wrong with a pattern, if anything. */
export function faultOfPattern(pattern: string): string | undefined {
  if (/^(\/|s3a?:\/\/)/.test(pattern))
    return 'write it from the top of the bucket, with no s3:// and no slash before it.';
  if (/(^|\/)\.\.?(\/|$)/.test(pattern)) return 'a key has no . or .. for a folder.';
  const parts = pattern.split(WILDCARD);
  const columns = parts.filter((part, at) => at % 2 === 1 && part.startsWith('{'));
  const odd = columns.find((part) => !COLUMN.test(part));
  if (odd) return `${odd} is not a column's name. For several places, write a list of patterns.`;
  if (parts.some((part, at) => at % 2 === 0 && /[{}]/.test(part))) return 'a { or } has no partner.';
  const names = columns.map((part) => part.toLowerCase());
  const twice = names.find((name, at) => names.indexOf(name) < at);
  return twice && `${twice} is there twice. Write * for one of them.`;
}

function sourceOf(pattern: string): string {
  const sourceOfWildcard = (part: string): string =>
    ({ '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*?' })[part] ?? `(?<${part.slice(1, -1)}>[^/]*?)`;
  return pattern
    .split(WILDCARD)
    .map((part, at) => (at % 2 === 1 ? sourceOfWildcard(part) : part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&')))
    .join('');
}
