/** A tiny table that reaches some lazily loaded code. Each `*.samples.ts` in this folder exports a list of them. */
export interface Sample {
  /** The formats, codecs and encodings that it needs, by their names. Joined by `_`, they name its table. */
  readonly covers: readonly string[];
  /** By path within the table's folder. */
  readonly files: Readonly<Record<string, string | Uint8Array>>;
  /** The text of its table file. */
  readonly declaration?: string;
  /** Default: `*`. */
  readonly select?: string;
  /** As `--format json` prints them, in any order. */
  readonly rows: readonly object[];
}
