import { KB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { TaskContext } from '../../tasks/task.ts';
import type { Conversion } from '../convert/conversion.ts';
import { addFault, addOddity } from '../convert/report.ts';
import type { Piece } from '../data-file.ts';
import { ChunkEncoder } from '../encode/chunk-encoder.ts';
import type { Loading } from '../formats/format.ts';
import { fold } from '../names.ts';
import { framerOf } from './framer.ts';
import { recordsOfPiece } from './read-records.ts';
import type { Row } from './row.ts';
import { RowLocator } from './row-locator.ts';
import { type Request, RunReader } from './run-reader.ts';
import { runsOf } from './runs.ts';
import type { Syntax, TextLayout } from './syntax.ts';

/** Streams a piece into parts, a chunk at a time, so that it may be far larger than memory. */
export async function loadText<L extends TextLayout>(
  syntax: Syntax<L>,
  piece: Piece<L>,
  { conversion, writer, chunkBytes }: Loading,
  { stores, meter }: TaskContext,
): Promise<void> {
  const { report, skipping } = conversion;
  const reader = new RunReader(syntax, piece.layout, requestOf(syntax, conversion));
  const framer = framerOf(syntax, piece.layout, piece.inQuotes);
  const records = recordsOfPiece(stores.input, piece, syntax, framer, meter, (isEnd) => {
    report.endsFile = isEnd || undefined;
    report.endsInQuotes = framer.inQuotes || undefined;
  });
  const notice = ({ fault, oddity, text, ...row }: Row): void => {
    const line = report.lines + row.line + 1;
    if (oddity && !fault) addOddity(report, oddity, line);
    if (!fault) return;
    addFault(report, { line, reason: fault });
    if (skipping && skipping.rows.length <= skipping.limit) skipping.rows.push({ line, reason: fault, text });
    meter.rowsIn++;
  };

  const newChunk = (): { encoder: ChunkEncoder; locator: RowLocator; bytes: number } => ({
    encoder: new ChunkEncoder(conversion, writer.takeDictionaries()),
    locator: new RowLocator(reader.parser, skipping !== undefined),
    bytes: 0,
  });
  let chunk = newChunk();
  const writeChunk = async (): Promise<void> => {
    const { encoder, locator, bytes } = chunk;
    meter.rowsIn += encoder.rows;
    await writer.add(bytes, (file) => encoder.finish(file, async (positions) => locator.locate(positions)));
  };

  let tail = '';
  try {
    for await (const run of runsOf(records)) {
      const cells = reader.read(run, notice);
      chunk.encoder.add(cells);
      chunk.locator.add(run, cells, report.lines);
      chunk.bytes += run.length;
      report.lines += cells.lines;
      tail = run.toString('latin1', Math.max(0, run.length - KB));
      if (chunk.bytes < chunkBytes) continue;
      await writeChunk();
      chunk = newChunk();
    }
  } catch (error) {
    if (!(error instanceof Unreadable) || error.line === undefined) throw error;
    throw new Unreadable(error.message, report.lines + error.line);
  }
  await writeChunk();

  const { keys, parser } = reader;
  if (report.endsFile && syntax.endsInTotals?.(tail)) addOddity(report, 'total', report.lines);
  // Where syntax gives a value's kind, its text alone would mislead: "12" is no number.
  if (syntax.hasTypedValues) report.shapes = report.shapes.filter(([name]) => !parser.keys.has(name));
  report.keys = keys.names.length > 0 ? keys : undefined;
  report.invalid = parser.utf8.invalid || undefined;
  report.hasMultibyte = reader.hasMultibyte || parser.utf8.hasMultibyte || undefined;
  report.wantsBackslash = parser.wantsBackslash || undefined;
}

function requestOf({ hasTypedValues = false }: Pick<Syntax, 'hasTypedValues'>, { bound }: Conversion): Request {
  const columns = bound.fields.filter(({ isFolder }) => !isFolder);
  const names = new Set(columns.map(({ name }) => fold(name)));
  const nulls = (columns[0]?.reading.nulls ?? []).filter((word) =>
    columns.every(({ reading }) => reading.nulls?.includes(word)),
  );
  return { columns, wanted: { has: (name) => names.has(fold(name)), nulls }, withEvidence: hasTypedValues };
}
