import type { DataFile, Piece } from '../data-file.ts';
import type { Candidate, Format } from '../formats/format.ts';
import type { Document } from './documents.ts';
import { UTF8 } from './encoding.ts';
import { loadText } from './load-text.ts';
import { isAllowed, probeText } from './probe-text.ts';
import { canBeCut } from './read-piece.ts';
import { scanKeys, scanQuotes } from './scan-text.ts';
import type { Syntax, TextLayout } from './syntax.ts';

export function textFormat<L extends TextLayout>(syntax: Syntax<L>): Format<L> {
  const { name, isPositional, hasTypedValues, columns, correct } = syntax;
  return {
    ...{ name, isPositional, hasTypedValues, columns, correct },
    unit: 'line',
    probe: (candidate) => probeText(syntax, candidate),
    describe: (file) => [...syntax.describe(file), ...(file.layout.encoding === UTF8 ? [] : [file.layout.encoding])],
    cut: cutText,
    load: (piece, loading, context) => loadText(syntax, piece, loading, context),
    scanKeys: isPositional ? undefined : (piece, nulls, context) => scanKeys(syntax, piece, nulls, context),
    scanQuotes: (piece, context) => scanQuotes(syntax, piece, context),
  };
}

/** For files whose records are not lines. `recognise` gives nothing for a file of another kind. */
export function documentFormat<L extends TextLayout>(
  syntax: Syntax<L>,
  recognise: (candidate: Candidate) => Promise<Document | undefined>,
): Format<L> {
  return {
    ...textFormat(syntax),
    unit: 'record',
    async probe(candidate) {
      const document = isAllowed(syntax, candidate.hints) ? await recognise(candidate) : undefined;
      return document && probeText(syntax, candidate, document);
    },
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
