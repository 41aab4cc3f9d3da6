import type { Hints } from '../formats/hints.ts';
import { foldLoosely } from '../names.ts';
import type { Table } from './table.ts';

export function hintsOf({ declaration, expressions }: Table): Hints {
  const { format, encoding, delimiter, quote, trim, skip_lines, header, names, first_key, last_key, nulls } =
    declaration;
  const entries = Object.entries(declaration.columns ?? {}).flatMap(([name, { from = [] }]) => [name, ...from]);
  const known = [...(names ?? []), ...entries, ...[...expressions.values()].flat()].map(foldLoosely);
  return {
    ...{ format, encoding, delimiter, quote, escape: declaration.escape, trim },
    ...{ skip_lines, header, names, first_key, last_key, nulls },
    ...{ pattern: declaration.pattern, sheet: declaration.sheet },
    columns: declaration.columns && !declaration.other_columns ? Object.keys(declaration.columns) : undefined,
    known: [...new Set(known)].filter(Boolean).sort(),
  };
}
