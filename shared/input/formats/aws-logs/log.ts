import type { Column } from '../../../sql/column.ts';
import type { TextLayout } from '../../text/syntax.ts';

export const ABSENT = '-';

/** One of AWS's logs: a record a line, with `-` for no value, and perhaps with fields at the end that are new. */
export interface Log {
  /** Its `format` in a table file. */
  readonly name: string;
  readonly title: string;
  readonly delimiter: ' ' | '\t';
  /** Whether fields may be quoted, and how a quote inside them is written. */
  readonly quotes?: 'bare' | 'escaped';
  /** Those of a file with no header. */
  readonly columns: readonly Column[];
  /** Others that a header may name. Any that is in neither list is text. */
  readonly optional?: readonly Column[];
  /** Matches a record, where files may have no header. */
  readonly record?: RegExp;
  /** How many fields its oldest records have. Default: as many as a file has columns. */
  readonly fewest?: number;
  /** The header among a file's first lines, if it is this log's. */
  header?(lines: readonly string[], isDeclared: boolean): Header | undefined;
  /** By the place of a field that is not simply one column: how it gives each of its columns. */
  readonly parts?: Readonly<Record<number, readonly Part[]>>;
}

/** Gives some of a field's text. A field's only part may instead rewrite it, to no more characters. */
export type Part = (field: string) => string;

/** Where a column's value comes from. */
export interface Origin {
  readonly place: number;
  readonly part?: Part;
}

export interface Header {
  readonly lines: readonly string[];
  readonly names: readonly string[];
}

export interface LogLayout extends TextLayout {
  /** How many fields a record is expected to have. */
  readonly width: number;
  /** To know it again where files were joined end to end. */
  readonly header?: readonly string[];
}

/** In the order of the columns. */
export function originsOf({ parts, columns, fewest }: Log, { width }: LogLayout): Origin[] {
  const count = fewest ? columns.length : width;
  const origins: Origin[] = [];
  for (let place = 0; origins.length < count; place++)
    origins.push(...(parts?.[place] ?? [undefined]).map((part) => ({ place, part })));
  return origins;
}
