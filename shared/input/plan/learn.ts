import { guessCodePage, UTF8 } from '../bytes/encoding.ts';
import type { ParquetPiece } from '../load/load-parquet.ts';
import type { Piece } from '../load/read-piece.ts';
import type { Report } from '../load/report.ts';
import { codePageWarning } from '../probe/sample-text.ts';
import { fold, type Sheet } from '../sheet.ts';
import { type Evidence, merge } from '../values/evidence.ts';
import type { Table } from './table.ts';

/** A piece with what its load found. */
export interface Loaded {
  readonly piece: Piece | ParquetPiece;
  readonly report: Report;
}

/** A report, and how many lines of its file come before its piece. */
export interface Placed {
  readonly report: Report;
  readonly linesBefore: number;
}

/** The reports that mean something: those up to a failure, or to a cut that proved to be inside quotes. */
export function trusted({ layout }: Sheet, loaded: readonly Loaded[]): { placed: Placed[]; isCutWrong: boolean } {
  const placed: Placed[] = [];
  let linesBefore = layout.format === 'parquet' ? 0 : layout.skipLines;
  for (const { piece, report } of loaded) {
    const before = placed.at(-1)?.report;
    if (before?.failure) break;
    if (before && 'layout' in piece && before.endsInQuotes !== piece.inQuotes) return { placed, isCutWrong: true };
    placed.push({ report, linesBefore });
    linesBefore += report.lines;
  }
  return { placed, isCutWrong: false };
}

/** The sheet as it must be read again, if its load showed that it was cut or decoded wrongly. */
export async function correct(
  { declaration }: Table,
  sheet: Sheet,
  loaded: readonly Loaded[],
): Promise<Sheet | undefined> {
  const { layout } = sheet;
  if (layout.format === 'parquet') return undefined;
  const { placed, isCutWrong } = trusted(sheet, loaded);
  const reports = placed.map(({ report }) => report);
  if (layout.format === 'csv' && !declaration.escape && reports.some((report) => report.wantsBackslash)) {
    return { ...sheet, layout: { ...layout, escape: '\\' } };
  }
  if (isCutWrong && sheet.hasQuotedNewlines)
    throw new Error(`The scan and the load of ${sheet.source.key} disagree on its quotes.`);
  if (isCutWrong) return { ...sheet, hasQuotedNewlines: true };

  const invalid = reports
    .map((report) => report.invalid ?? '')
    .join('')
    .slice(0, 2048);
  if (!invalid || layout.encoding !== UTF8 || declaration.encoding) return undefined;
  const encoding = await guessCodePage({ invalid, hasMultibyte: reports.some((report) => report.hasMultibyte) });
  return encoding
    ? { ...sheet, layout: { ...layout, encoding }, warnings: [...sheet.warnings, codePageWarning(encoding)] }
    : undefined;
}

/** The sheet with the keys and the shapes of values that its load met. */
export function learn(sheet: Sheet, loaded: readonly Loaded[]): Sheet {
  const outliers = [...(sheet.outliers ?? [])];
  let known = sheet;
  for (const { report, linesBefore } of trusted(sheet, loaded).placed) {
    if (report.names) known = withEvidence(known, report.names, []);
    // A folder's shape is known from its name.
    const names = new Set(report.shapes.length > 0 ? known.names.map(fold) : []);
    const fields = report.shapes.filter(([name]) => names.has(fold(name)));
    known = withEvidence(
      known,
      fields.map(([name]) => name),
      fields.map(([, shape]) => shape),
    );
    outliers.push(...report.outliers.map((outlier) => ({ ...outlier, line: linesBefore + outlier.line })));
  }
  return outliers.length > (sheet.outliers?.length ?? 0) ? { ...known, outliers } : known;
}

export function withEvidence(sheet: Sheet, names: readonly string[], seen: readonly Evidence[]): Sheet {
  if (names.length === 0) return sheet;
  const places = new Map(sheet.names.map((name, at) => [fold(name), at]));
  const added = names.filter((name) => !places.has(fold(name)) && places.set(fold(name), places.size));
  const evidence = [...sheet.evidence, ...added.map(() => 0)];
  for (const [at, name] of names.entries()) {
    const place = places.get(fold(name)) as number;
    evidence[place] = merge(evidence[place] ?? 0, seen[at] ?? 0);
  }
  return { ...sheet, names: added.length > 0 ? [...sheet.names, ...added] : sheet.names, evidence };
}
