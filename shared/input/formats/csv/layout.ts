import type { TextLayout } from '../../text/syntax.ts';

export interface Dialect {
  readonly delimiter: string;
  /** Empty when fields are never quoted. */
  readonly quote: string;
  /** Inside quotes, or anywhere if there are none, this keeps the next character from ending a field. */
  readonly escape?: string;
  /** Spaces around fields are not part of them. */
  readonly trim?: boolean;
}

export interface CsvLayout extends Omit<TextLayout, 'delimiter'>, Dialect {
  readonly width: number;
  /** The header's first line, to know it again where files were joined end to end. */
  readonly header?: string;
}
