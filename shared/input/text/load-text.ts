import { join } from 'node:path';
import type { TaskContext } from '../../tasks/task.ts';
import { convert } from '../convert/convert.ts';
import { addFault, addOddity } from '../convert/report.ts';
import type { Piece } from '../data-file.ts';
import type { Loading } from '../formats/format.ts';
import { type Chunk, runsOf } from './chunk.ts';
import { chunksOf } from './chunks.ts';
import type { FastPath } from './fast-path.ts';
import { framerOf } from './framer.ts';
import { Parser } from './parser.ts';
import type { Row } from './row.ts';
import type { Syntax, TextLayout } from './syntax.ts';
import { locate, parsedRows } from './text-rows.ts';

export async function loadText<L extends TextLayout>(
  syntax: Syntax<L>,
  piece: Piece<L>,
  { conversion, writer, chunkBytes }: Loading,
  context: TaskContext,
): Promise<void> {
  const { layout } = piece;
  const { report, skipping, bound } = conversion;
  const parser = new Parser(syntax, layout);
  const sourceColumns = bound.fields.filter(({ isFolder }) => !isFolder);
  const notice = ({ fault, oddity, text }: Row, line: number): void => {
    if (oddity && !fault) addOddity(report, oddity, line);
    if (!fault) return;
    addFault(report, { line, reason: fault });
    if (skipping && skipping.rows.length <= skipping.limit) skipping.rows.push({ line, reason: fault, text });
    context.meter.rowsIn++;
  };

  const convertChunk = async (chunk: Chunk, fastPath: FastPath | undefined, file: string): Promise<number> => {
    const fast = await fastPath?.convert(chunk, file);
    context.meter.rowsIn += fast?.read ?? 0;
    if (fast) return fast.kept;
    const rows = parsedRows(chunk, parser, sourceColumns, join(context.scratch, 'parsed'), notice);
    context.meter.rowsIn += rows.count;
    return convert(rows, file, conversion);
  };

  const framer = framerOf(syntax, layout, piece.inQuotes);
  const newFastPath = syntax.fastPath?.({
    layout,
    framer,
    conversion,
    locate: (chunk, positions) => locate(chunk, parser, positions),
  });
  let endsInTotals = false;
  for await (const { chunk, fastPath } of chunksOf(
    piece,
    chunkBytes,
    { syntax, framer, report },
    context,
    newFastPath,
  )) {
    await writer.add(chunk.bytes, (file) => convertChunk(chunk, fastPath, file));
    endsInTotals = syntax.endsInTotals?.(tailOf(chunk)) ?? false;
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
