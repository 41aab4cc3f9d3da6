import { join } from 'node:path';
import type { TaskContext } from '../../tasks/task.ts';
import { Parser } from '../formats/parser.ts';
import type { Row } from '../formats/row.ts';
import type { CsvLayout } from '../sheet.ts';
import { type Chunk, chunksOf, type PlainChunk, runsOf } from './chunks.ts';
import type { Conversion } from './conversion.ts';
import { convert, Misparsed } from './convert.ts';
import type { PartWriter } from './part-writer.ts';
import type { Piece } from './read-piece.ts';
import type { Rows } from './recipe.ts';
import { convertRepeats, finderFor } from './repeats/convert-repeats.ts';
import type { RepeatFinder } from './repeats/repeat-finder.ts';
import { addFault, addOddity } from './report.ts';
import { parsedRows, plainRows } from './text-rows.ts';

const TOTALS = /(?:^|[\r\n])[\t,;|" ]*(?:grand )?totals?:?"?[\t,;|][^\r\n]*[\r\n]*$/i;

export async function loadText(
  piece: Piece,
  chunkBytes: number,
  conversion: Conversion,
  writer: PartWriter,
  context: TaskContext,
): Promise<void> {
  const { layout } = piece;
  const { report, skipping, bound } = conversion;
  const parser = new Parser(layout);
  const origins = bound.fields.filter(({ isFolder }) => !isFolder);
  const notice = ({ fault, oddity, text }: Row, line: number): void => {
    if (oddity && !fault) addOddity(report, oddity, line);
    if (!fault) return;
    addFault(report, { line, reason: fault });
    if (skipping && skipping.rows.length <= skipping.limit) skipping.rows.push({ line, reason: fault, text });
    context.meter.rowsIn++;
  };

  let trustsDuckDb = true;
  let mayRepeat = true;
  const convertPlain = async (chunk: PlainChunk, csv: CsvLayout, file: string): Promise<number> => {
    const rowsOf = (some: PlainChunk): Rows => plainRows(some, csv, parser);
    if (chunk.repeats && (await convertRepeats(chunk, chunk.repeats, rowsOf, file, conversion)))
      return chunk.plain.rows;
    mayRepeat = false;
    return convert(rowsOf(chunk), file, conversion);
  };
  const convertChunk = async (chunk: Chunk, file: string): Promise<number> => {
    const { plain } = chunk;
    if (trustsDuckDb && plain && layout.format === 'csv') {
      try {
        const kept = await convertPlain({ ...chunk, plain }, layout, file);
        context.meter.rowsIn += plain.rows;
        return kept;
      } catch (error) {
        if (!(error instanceof Misparsed)) throw error;
        trustsDuckDb = false;
      }
    }
    const rows = parsedRows(chunk, parser, origins, join(context.scratch, 'parsed'), notice);
    context.meter.rowsIn += rows.count;
    return convert(rows, file, conversion);
  };

  const newFinder = (bytes: number): RepeatFinder | undefined =>
    trustsDuckDb && mayRepeat && layout.format === 'csv' ? finderFor(bound, layout, bytes) : undefined;
  let endsInTotals = false;
  for await (const chunk of chunksOf(piece, chunkBytes, report, context, newFinder)) {
    await writer.add(chunk.bytes, (file) => convertChunk(chunk, file));
    endsInTotals = layout.format === 'csv' && TOTALS.test(tailOf(chunk));
  }
  if (endsInTotals && report.endsFile) addOddity(report, 'total', report.lines);
  report.names = parser.keys.names.length > 0 ? parser.keys.names : undefined;
  report.invalid = parser.utf8.invalid || undefined;
  report.hasMultibyte ||= parser.utf8.hasMultibyte || undefined;
  report.wantsBackslash = parser.wantsBackslash || undefined;
}

function tailOf({ file, runs, bytes }: Chunk): string {
  const end = runs.at(-1)?.end ?? 0;
  const [tail] = runsOf({ file, runs: [{ start: end - Math.min(bytes, 1024), end, line: 0 }] });
  return tail?.bytes.toString('latin1') ?? '';
}
