import { literal } from '../../../sql/quote.ts';
import { convert, Misparsed } from '../../convert/convert.ts';
import type { Rows } from '../../convert/recipe.ts';
import { type Chunk, runsOf } from '../../text/chunk.ts';
import type { FastPath, PieceReader } from '../../text/fast-path.ts';
import { readCsv } from '../../text/text-rows.ts';
import { hasQuotePastEnd, LineInspector } from './inspect-lines.ts';
import type { CsvLayout } from './layout.ts';
import { convertRepeats, finderFor } from './repeats/convert-repeats.ts';

/** DuckDB parses a chunk that keeps strictly to RFC 4180. Once it has misread one, it gets no more of the piece. */
export function csvFastPath(reader: PieceReader<CsvLayout>): (expectedBytes: number) => FastPath | undefined {
  const { layout, conversion } = reader;
  let trustsDuckDb = !layout.escape && !layout.trim;
  let mayRepeat = true;
  return (expectedBytes) => {
    if (!trustsDuckDb) return undefined;
    const inspector = new LineInspector(layout);
    const finder = mayRepeat ? finderFor(conversion.bound, layout, expectedBytes) : undefined;
    return {
      add(blocks) {
        const before = inspector.lines;
        for (const block of blocks) inspector.add(block);
        finder?.add(blocks);
        return inspector.lines - before;
      },
      async convert(chunk, file) {
        const rowsOf = strictRows(chunk, inspector, reader);
        if (!rowsOf) return undefined;
        const rows = rowsOf(chunk);
        const repeats = finder?.repeatsOf(rows.count);
        try {
          mayRepeat = repeats !== undefined && (await convertRepeats(chunk, repeats, rowsOf, file, conversion));
          return { read: rows.count, kept: mayRepeat ? rows.count : await convert(rows, file, conversion) };
        } catch (error) {
          if (!(error instanceof Misparsed)) throw error;
          trustsDuckDb = false;
          return undefined;
        }
      },
    };
  };
}

/** How DuckDB reads a chunk that is strict, and text like it. Also starts the framer's counts afresh for the next. */
function strictRows(
  chunk: Chunk,
  { lineEnd, lines }: LineInspector,
  { layout, framer, locate }: PieceReader<CsvLayout>,
): ((text: Chunk) => Rows) | undefined {
  const { strayQuotes, doubledQuotes, quotedLines, inQuotes } = framer;
  [framer.strayQuotes, framer.doubledQuotes, framer.quotedLines] = [0, 0, 0];
  if (strayQuotes > 0 || inQuotes || !lineEnd) return undefined;
  // DuckDB refuses other values past the last column, but may drop one that holds a doubled quote.
  for (const { bytes } of doubledQuotes > 0 ? runsOf(chunk) : []) if (hasQuotePastEnd(bytes, layout)) return undefined;
  const { delimiter, quote, width } = layout;
  const dialect = `delim = ${literal(delimiter)}, quote = ${literal(quote)}, escape = ${literal(quote)}`;
  return ({ file, headerLines }) => ({
    from: readCsv(file, width, `${dialect}, new_line = '${lineEnd}', skip = ${headerLines}`),
    count: lines - quotedLines,
    field: ({ index }) => `c${index}`,
    locate: async (positions) => locate(chunk, positions),
  });
}
