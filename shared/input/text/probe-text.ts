import { KB, MB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import { unpackedSize } from '../codecs/unpack.ts';
import type { DataFile, Source } from '../data-file.ts';
import type { Candidate } from '../formats/format.ts';
import type { Hints } from '../formats/hints.ts';
import { LIMITS } from '../limits.ts';
import { skipLines } from './lines.ts';
import { isData, Parser } from './parser.ts';
import { codePageWarning, type Sample, sampleText } from './sample-text.ts';
import type { Detected, Syntax, TextLayout } from './syntax.ts';
import { Tally } from './tally.ts';

/** A larger sample makes a second load of an inferred column less likely. */
const SAMPLE_BYTES = { declared: 16 * KB, inferred: 96 * KB };
/** Enough to tell titles from a header and a header from data, unless lines are very long. */
const SAMPLE_LINES = { usual: 50, long: 4 };

/** Enough of a file's start to tell its format. */
export async function sampleToProbe(store: ObjectStore, source: Source, hints: Hints): Promise<Sample> {
  for (let length = SAMPLE_BYTES[hints.columns ? 'declared' : 'inferred']; ; length *= 12) {
    const sample = await sampleText(store, source, length, hints.encoding);
    const isLast = sample.isWhole || length > LIMITS.recordBytes;
    const lines = sample.lines.slice(hints.skip_lines);
    if (!isLast && lines.length < SAMPLE_LINES[length < MB ? 'usual' : 'long']) continue;
    if (sample.isWhole || hints.format === 'text' || lines.some((line) => line.trim() !== '')) return sample;
    if (isLast) throw new Unreadable('has no record near its start.');
  }
}

export async function probeText<L extends TextLayout>(
  syntax: Syntax<L>,
  candidate: Candidate,
): Promise<DataFile<L> | undefined> {
  const { source, hints } = candidate;
  if (hints.format && !(syntax.declaredAs ?? [syntax.name]).includes(hints.format)) return undefined;
  const sample = await candidate.sample();
  const base = { encoding: sample.encoding, skipLines: hints.skip_lines ?? 0 };
  const lines = sample.lines.slice(base.skipLines);
  const first = lines.find((line) => line.trim() !== '')?.trim() ?? '';
  const fileName = source.member?.name ?? source.key;
  const extension = /\.(\w+)(\.(gz|gzip|bz2|zst|zstd))?$/i.exec(fileName)?.[1]?.toLowerCase() ?? '';
  const detected = syntax.detect({ lines, first, fileName, extension, base }, hints);
  return detected && fileOf(syntax, candidate, sample, detected);
}

function fileOf<L extends TextLayout>(
  syntax: Syntax<L>,
  { source, hints: { nulls } }: Candidate,
  sample: Sample,
  detected: Detected<L>,
): DataFile<L> {
  const { layout } = detected;
  const parser = new Parser(syntax, layout, true);
  const body = sample.bytes.subarray(skipLines(sample.bytes, layout.skipLines).offset);
  // The sample may end inside its last record.
  const rows = [...parser.rows(body)].slice(0, sample.isWhole ? undefined : -1).filter(isData);
  const tally = new Tally(nulls);
  if (!detected.evidence) for (const row of rows) tally.add(row, layout.skipLines + row.line + 1);
  const names = detected.names.length > 0 ? detected.names : parser.keys.names;
  return {
    ...detected,
    source,
    names,
    evidence: detected.evidence ?? tally.evidence(names),
    outliers: tally.outliers(names),
    rows: sample.isWhole ? rows.length : Math.round((rows.length * unpackedSize(source)) / sample.raw.length),
    isComplete: sample.isWhole,
    headerBytes: skipLines(sample.raw, layout.skipLines).offset,
    warnings: [...detected.warnings, ...(sample.isEncodingGuessed ? [codePageWarning(sample.encoding)] : [])],
  };
}
