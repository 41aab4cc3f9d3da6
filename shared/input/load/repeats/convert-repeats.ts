import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { sum } from '../../../collections.ts';
import type { CsvLayout } from '../../sheet.ts';
import type { Bound } from '../bind-recipes.ts';
import type { PlainChunk } from '../chunks.ts';
import type { Conversion } from '../conversion.ts';
import { convert } from '../convert.ts';
import type { Rows } from '../recipe.ts';
import type { Report } from '../report.ts';
import { expandExamples } from './expand-examples.ts';
import { RepeatFinder, type Repeats } from './repeat-finder.ts';

export function finderFor({ columns, fields }: Bound, layout: CsvLayout, expectedBytes: number): RepeatFinder {
  const fieldsOf = columns.map(({ reads }) => reads.flatMap((at) => fields[at]?.index ?? []));
  // With no column wanted, the file still has one, which is constant.
  return new RepeatFinder(layout, fieldsOf.length > 0 ? fieldsOf : [[]], expectedBytes);
}

/**
 * Does what `convert` does for a chunk whose values repeat, by converting only the rows that show a new one.
 * Gives false, having reported nothing, if there are bad rows to count or a column is nested.
 */
export async function convertRepeats(
  chunk: PlainChunk,
  { examples, positions, columns }: Repeats,
  rowsOf: (chunk: PlainChunk) => Rows,
  file: string,
  conversion: Conversion,
): Promise<boolean> {
  const { report } = conversion;
  const text = join(dirname(file), 'examples');
  await writeFile(text, Buffer.concat(examples));
  const rows: Rows = {
    ...rowsOf({ ...chunk, file: text, headerLines: 0 }),
    count: examples.length,
    locate: (wanted) => rowsOf(chunk).locate(wanted.map((example) => positions[example] as number)),
  };
  const trial: Conversion = { ...conversion, report: structuredClone(report), skipping: undefined };
  await convert(rows, file, trial);
  if (faultsIn(trial.report) > faultsIn(report)) return false;

  const parquet = await expandExamples(await readFile(file), columns, chunk.plain.rows);
  if (!parquet) return false;
  await writeFile(file, parquet);
  Object.assign(report, trial.report);
  return true;
}

function faultsIn({ faults }: Report): number {
  return sum(faults, ({ count }) => count);
}
