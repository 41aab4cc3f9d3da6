import type { DataFile, Piece } from '../data-file.ts';
import type { Format } from '../formats/format.ts';
import { UTF8 } from './encoding.ts';
import { loadText } from './load-text.ts';
import { probeText } from './probe-text.ts';
import { canBeCut } from './read-piece.ts';
import { scanKeys, scanQuotes } from './scan-text.ts';
import type { Syntax, TextLayout } from './syntax.ts';

export function textFormat<L extends TextLayout>(syntax: Syntax<L>): Format<L> {
  const { name, isPositional, hasTypedValues, correct } = syntax;
  return {
    ...{ name, isPositional, hasTypedValues, correct },
    unit: 'line',
    probe: (candidate) => probeText(syntax, candidate),
    describe: (file) => [...syntax.describe(file), ...(file.layout.encoding === UTF8 ? [] : [file.layout.encoding])],
    cut: cutText,
    load: (piece, loading, context) => loadText(syntax, piece, loading, context),
    scanKeys: isPositional ? undefined : (piece, nulls, context) => scanKeys(syntax, piece, nulls, context),
    scanQuotes: (piece, context) => scanQuotes(syntax, piece, context),
  };
}

function cutText<L extends TextLayout>(
  { source, layout, headerBytes = 0 }: DataFile<L>,
  splitSize: number,
): Piece<L>[] {
  const whole = { source, layout };
  const body = source.size - headerBytes;
  const count = canBeCut(whole) ? Math.ceil(body / splitSize) : 1;
  if (count <= 1) return [whole];
  const cut = (at: number): number => (at === 0 ? 0 : headerBytes + Math.ceil((body * at) / count));
  return Array.from({ length: count }, (_, at) => ({ ...whole, range: { start: cut(at), end: cut(at + 1) } }));
}
