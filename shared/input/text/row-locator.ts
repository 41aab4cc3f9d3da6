import { isData, type Parser } from './parser.ts';

interface Run {
  readonly firstRow: number;
  readonly linesBefore: number;
  /** Kept only where counting does not tell a row's line, or its text is needed. */
  readonly records?: Buffer;
}

/** Says where the rows of a chunk stand in their piece, so that a bad value can be named by its line. */
export class RowLocator {
  private readonly runs: Run[] = [];
  private rows = 0;

  constructor(
    private readonly parser: Parser,
    private readonly keepsText: boolean,
  ) {}

  add(records: Buffer, { rows, lines }: { rows: number; lines: number }, linesBefore: number): void {
    const isKept = this.keepsText || rows !== lines;
    if (rows > 0)
      this.runs.push({ firstRow: this.rows, linesBefore, records: isKept ? Buffer.from(records) : undefined });
    this.rows += rows;
  }

  /** Takes the positions of rows, in order. */
  locate(positions: readonly number[]): { line: number; text: string }[] {
    return this.runs.flatMap(({ firstRow, linesBefore, records }, at) => {
      const end = this.runs[at + 1]?.firstRow ?? this.rows;
      const own = positions.filter((position) => position >= firstRow && position < end);
      const rows = records && own.length > 0 ? [...this.parser.rows(records)].filter(isData) : [];
      return own.map((position) => {
        const { line = position - firstRow, text = '' } = rows[position - firstRow] ?? {};
        return { line: linesBefore + line + 1, text };
      });
    });
  }
}
