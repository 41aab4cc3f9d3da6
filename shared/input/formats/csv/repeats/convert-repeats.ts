import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { sum } from '../../../../base/collections.ts';
import type { Bound } from '../../../convert/bind-recipes.ts';
import type { Conversion } from '../../../convert/conversion.ts';
import { convert } from '../../../convert/convert.ts';
import type { Rows } from '../../../convert/recipe.ts';
import type { Report } from '../../../convert/report.ts';
import type { Chunk } from '../../../text/chunk.ts';
import type { CsvLayout } from '../layout.ts';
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
  chunk: Chunk,
  { examples, positions, columns }: Repeats,
  rowsOf: (chunk: Chunk) => Rows,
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

  const parquet = await expandExamples(await readFile(file), columns, rowsOf(chunk).count);
  if (!parquet) return false;
  await writeFile(file, parquet);
  Object.assign(report, trial.report);
  return true;
}

function faultsIn({ faults }: Report): number {
  return sum(faults, ({ count }) => count);
}
