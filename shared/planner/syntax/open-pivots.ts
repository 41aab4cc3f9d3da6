import { type Token, tokensOf } from './tokens.ts';

/** A PIVOT term whose values, and so the query's columns, are known only from the data. */
export interface OpenPivot {
  /** Where its IN list goes. */
  readonly start: number;
  readonly end: number;
  /** The subquery of an `IN (SELECT ...)`. */
  readonly subquery?: string;
}

const ENDS_TERMS = /^(using|group|order|limit|union|except|intersect|;)$/i;

/** DuckDB gives no parse tree for such a query, so they are found among its tokens. */
export function openPivots(sql: string): OpenPivot[] {
  const tokens = tokensOf(sql);
  return tokens
    .flatMap((token, index) => {
      const startsStatement = !tokens[index - 1] || /^[()]$/.test(tokens[index - 1]?.text ?? '');
      return startsStatement && /^pivot(_wider)?$/i.test(token.text)
        ? termsAfter(outermost(tokens.slice(index + 1)))
        : [];
    })
    .flatMap((term): OpenPivot[] => {
      const [keyword, list] = term.slice(-2);
      const end = term.at(-1)?.end ?? 0;
      if (!list || keyword?.text.toLowerCase() !== 'in') return [{ start: end, end }];
      const inside = sql.slice(list.start + 1, list.end - 1);
      const isQuery = list.text === '(' && /^(select|from|with|values)$/i.test(tokensOf(inside)[0]?.text ?? '');
      return isQuery ? [{ start: keyword.start, end, subquery: inside }] : [];
    })
    .toSorted((a, b) => a.start - b.start);
}

/** The name of the one column that an open term has until its values are known. */
export function placeholder(index: number): string {
  return `(pivot ${index + 1})`;
}

/** Up to the bracket that closes the statement, with each bracketed run as one token. */
function outermost(tokens: readonly Token[]): Token[] {
  const found: Token[] = [];
  let depth = 0;
  for (const token of tokens) {
    if (/^[)\]}]$/.test(token.text) && --depth < 0) break;
    if (depth === 0 && !/^[)\]}]$/.test(token.text)) found.push(token);
    else found.push({ ...(found.pop() as Token), end: token.end });
    if (/^[([{]$/.test(token.text)) depth++;
  }
  return found;
}

/** The terms of the statement's last ON, which follows those of any joins. `t PIVOT (...)` starts with no table. */
function termsAfter(tokens: readonly Token[]): Token[][] {
  const next = tokens.findIndex(({ text }) => /^(union|except|intersect|select)$/i.test(text));
  const own = next < 0 ? tokens : tokens.slice(0, next);
  const on = own.findLastIndex(({ text }) => text.toLowerCase() === 'on');
  const joins = own.filter(({ text }) => /^join$/i.test(text)).length;
  if (on < 0 || (joins > 0 && own[0]?.text === '(' && own.filter(({ text }) => /^on$/i.test(text)).length <= joins))
    return [];
  const terms: Token[][] = [[]];
  for (const token of own.slice(on + 1)) {
    if (ENDS_TERMS.test(token.text)) break;
    if (token.text === ',') terms.push([]);
    else terms.at(-1)?.push(token);
  }
  return terms.filter((term) => term.length > 0);
}
