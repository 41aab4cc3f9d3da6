import type { DataFile, Layout } from '../data-file.ts';
import type { Format } from '../formats/format.ts';
import type { Hints } from '../formats/hints.ts';
import type { Document } from './documents.ts';
import type { Framer } from './framer.ts';
import type { Keys, Row } from './row.ts';
import type { Scanner } from './scanner.ts';

export interface TextLayout extends Layout {
  readonly encoding: string;
  readonly skipLines: number;
  readonly document?: Document;
}

/** What one text format does in its own way. Decoding, cutting, sampling and loading are common to all. */
export interface Syntax<L extends TextLayout = TextLayout>
  extends Pick<Format<L>, 'name' | 'isPositional' | 'hasTypedValues' | 'columns' | 'describe' | 'correct'> {
  /** The values of `format` in a table file under which it is tried. Default: its name. */
  readonly declaredAs?: readonly string[];
  /** Undefined for text in another format. */
  detect(start: TextStart, hints: Hints): Detected<L> | undefined;
  /** Default: each line is a record. */
  framer?(layout: L, inQuotes: boolean): Framer;
  /** The tolerant path: parses whole records in JavaScript, and says what is wrong with a bad one. */
  parse(text: string, layout: L, state: ParseState): Iterable<Row>;
  /** The fast path, which is tried before `parse` on each run of records. */
  scanner?(layout: L): Scanner | undefined;
  /** Whether the end of a file looks like a row of totals. */
  endsInTotals?(tail: string): boolean;
}

/** The first lines of a file, without those that the table file skips. */
export interface TextStart {
  readonly lines: readonly string[];
  /** The first that is not blank, trimmed. Empty if the file has none. */
  readonly first: string;
  readonly fileName: string;
  /** Lower-cased, and without that of a codec. */
  readonly extension: string;
  readonly base: Pick<TextLayout, 'encoding' | 'skipLines' | 'document'>;
}

export interface Detected<L extends TextLayout = TextLayout>
  extends Pick<
    DataFile<L>,
    'layout' | 'names' | 'types' | 'isUnnamed' | 'fieldCount' | 'guessedRow' | 'hasQuotedNewlines' | 'warnings'
  > {
  /** Set where the format, and not the values, decides the types. Records that name their fields add to it. */
  readonly evidence?: DataFile['evidence'];
}

/** What a parser remembers of a file from one run of records to the next. */
export interface ParseState {
  readonly keys: Keys;
  /** Whether rows are to say what their values look like. */
  readonly withEvidence: boolean;
  /** A record would make more sense if backslashes were escapes. */
  wantsBackslash: boolean;
}
