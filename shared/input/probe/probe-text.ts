import { KB, MB } from '../../sizes.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import { skipLines } from '../bytes/lines.ts';
import { unpackedSize } from '../bytes/unpack.ts';
import type { Hints } from '../formats/hints.ts';
import { isData, Parser } from '../formats/parser.ts';
import { LIMITS, Unreadable } from '../limits.ts';
import type { Sheet, Source } from '../sheet.ts';
import { type Detected, detectLayout } from './detect-layout.ts';
import { codePageWarning, type Sample, sampleText } from './sample-text.ts';
import { Tally } from './tally.ts';

/** A larger sample makes a second load of an inferred column less likely. */
const SAMPLE_BYTES = { declared: 16 * KB, inferred: 96 * KB };
/** Enough to tell titles from a header and a header from data, unless lines are very long. */
const SAMPLE_LINES = { usual: 50, long: 4 };

/** Undefined for a file that holds only blank lines. */
export async function probeText(store: ObjectStore, source: Source, hints: Hints): Promise<Sheet | undefined> {
  for (let length = SAMPLE_BYTES[hints.columns ? 'declared' : 'inferred']; ; length *= 12) {
    const sample = await sampleText(store, source, length, hints.encoding);
    const isLast = sample.isWhole || length > LIMITS.recordBytes;
    const wanted = (hints.skip_lines ?? 0) + SAMPLE_LINES[length < MB ? 'usual' : 'long'];
    if (!isLast && skipLines(sample.bytes, wanted).lines < wanted) continue;
    const detected = detectLayout(sample.bytes.toString(), sample.encoding, source.member?.name ?? source.key, hints);
    if (detected) return sheetOf(source, sample, detected, hints);
    if (sample.isWhole) return undefined;
    if (isLast) throw new Unreadable('has no record near its start.');
  }
}

function sheetOf(source: Source, sample: Sample, detected: Detected, { nulls }: Hints): Sheet {
  const { layout } = detected;
  const parser = new Parser(layout, true);
  const body = sample.bytes.subarray(skipLines(sample.bytes, layout.skipLines).offset);
  // The sample may end inside its last record.
  const rows = [...parser.rows(body)].slice(0, sample.isWhole ? undefined : -1).filter(isData);
  const tally = new Tally(nulls);
  if (layout.format !== 'text') for (const row of rows) tally.add(row, layout.skipLines + row.line + 1);
  const names = detected.names.length > 0 ? detected.names : parser.keys.names;
  return {
    ...detected,
    source,
    names,
    evidence: tally.evidence(names),
    outliers: tally.outliers(names),
    rows: sample.isWhole ? rows.length : Math.round((rows.length * unpackedSize(source)) / sample.raw.length),
    isComplete: sample.isWhole,
    headerBytes: skipLines(sample.raw, layout.skipLines).offset,
    warnings: [...detected.warnings, ...(sample.isEncodingGuessed ? [codePageWarning(sample.encoding)] : [])],
  };
}
