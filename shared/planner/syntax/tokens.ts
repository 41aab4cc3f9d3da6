export interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const TOKEN = new RegExp(
  [
    /--[^\n\r]*|\s+/,
    /[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"/,
    /\$([\p{L}_][\p{L}\d_]*|)\$.*?\$\1\$/u,
    /\$[\p{L}\d_]+|[\p{L}\d_][\p{L}\d_$]*|./u,
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'suy',
);

/** Words, quoted texts, parameters and single signs, without comments: enough to edit SQL that has no parse tree yet. */
export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0, end = 0; start < sql.length; start = end) {
    if (sql.startsWith('/*', start)) {
      end = endOfComment(sql, start);
      continue;
    }
    TOKEN.lastIndex = start;
    const text = TOKEN.exec(sql)?.[0] ?? sql.slice(start);
    end = start + text.length;
    if (!/^(--|\s)/.test(text)) tokens.push({ text, start, end });
  }
  return tokens;
}

/** The text with each token replaced. The tokens must be in order. */
export function replaceTokens(sql: string, replacements: readonly Token[]): string {
  return replacements.reduceRight(
    (text, token) => text.slice(0, token.start) + token.text + text.slice(token.end),
    sql,
  );
}

/** Block comments nest. */
function endOfComment(sql: string, start: number): number {
  let depth = 0;
  for (const mark of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return start + mark.index + 2;
  }
  return sql.length;
}
