/**
 * The fields of a line that has spaces between them, and quotes around some. S3 does not escape a quote in a user
 * agent, so a field ends at a quote that has a space after it and is not followed by a quote in the middle of a word.
 * Undefined if a quote is never closed.
 */
export function quotedFields(line: string, hasEscapes: boolean): string[] | undefined {
  const fields: string[] = [];
  for (let at = 0; at <= line.length; at++) {
    const start = at;
    if (line[start] !== '"') {
      at = line.indexOf(' ', start);
      if (at < 0) at = line.length;
      fields.push(line.slice(start, at));
      continue;
    }
    at = closingQuote(line, start, hasEscapes) + 1;
    if (at === 0) return undefined;
    const field = line.slice(start + 1, at - 1);
    fields.push(hasEscapes && field.includes('\\') ? field.replace(/\\(["\\])/g, '$1') : field);
  }
  return fields;
}

function closingQuote(line: string, opening: number, hasEscapes: boolean): number {
  let [at, fallback] = [line.indexOf('"', opening + 1), -1];
  for (let next = -1; at >= 0; at = next) {
    next = line.indexOf('"', at + 1);
    if ((line[at + 1] ?? ' ') !== ' ' || (hasEscapes && isEscaped(line, at))) continue;
    if (next < 0 || line[next - 1] === ' ') return at;
    if (fallback < 0) fallback = at;
  }
  return fallback;
}

function isEscaped(line: string, at: number): boolean {
  let before = at;
  while (line[before - 1] === '\\') before--;
  return (at - before) % 2 === 1;
}
