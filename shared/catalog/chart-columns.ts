import { UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import type { Column } from '../sql/column.ts';
import { sortKindOf } from '../sql/column.ts';
import type { Chart } from './chart.ts';
import type { JobHeader } from './job.ts';

/** Checks a job's charts against its columns, and spells their names as those do. A type may not be known yet. */
export function checkedCharts(
  { file, charts }: JobHeader,
  columns: readonly (Pick<Column, 'name'> & Partial<Column>)[],
): Chart[] {
  const names = columns.map(({ name }) => name);
  return charts.map(({ line, ...chart }) => {
    const resolve = (wanted: string, mustBeNumber: boolean | undefined): string => {
      const { name, type } = columns.find((column) => column.name.toLowerCase() === wanted.toLowerCase()) ?? {};
      const refusal = (message: string): UsageError => new UsageError(`${file}:${line}: The chart ${message}`);
      if (name === undefined) {
        throw refusal(`names ${wanted}, but the job's columns are ${names.join(', ')}.${didYouMean(wanted, names)}`);
      }
      if (mustBeNumber && type && sortKindOf({ name, type }) !== 'number') {
        throw refusal(`needs ${name} to be a number, but it is ${type}.`);
      }
      return name;
    };
    return {
      ...chart,
      of: chart.of.map((name) => resolve(name, true)),
      by: chart.by.map((name) => resolve(name, chart.byDate || chart.logX)),
      color: chart.color && resolve(chart.color, false),
    };
  });
}
