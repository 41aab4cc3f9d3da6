import { UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import type { OutputOrder } from '../planner/order-of.ts';
import type { Column } from '../sql/column.ts';
import { sortKindOf } from '../sql/column.ts';
import type { Chart } from './chart.ts';
import { checkedCharts } from './chart-columns.ts';
import type { JobHeader } from './job.ts';

export interface ResultShape extends Pick<JobHeader, 'key' | 'sort'> {
  readonly charts: readonly Chart[];
}

/** Checks a header against the job's columns, and spells its names as they do. A column's type may not be known yet. */
export function resultShape(
  job: JobHeader,
  columns: readonly (Pick<Column, 'name'> & Partial<Column>)[],
  order: readonly OutputOrder[],
  { published = true } = {},
): ResultShape {
  const refusal = (field: string, message: string): UsageError =>
    new UsageError(`${job.file}:${job.lines[field] ?? 1}: ${message}`);
  const names = columns.map(({ name }) => name);
  const resolve = (field: string, wanted: string): string => {
    const name = names.find((candidate) => candidate.toLowerCase() === wanted.toLowerCase());
    if (name !== undefined) return name;
    throw refusal(
      field,
      `${field}: names ${wanted}, but the job's columns are ${names.join(', ')}.${didYouMean(wanted, names)}`,
    );
  };

  const reserved = names.find((name) => name === 'pk' || name === 'sk');
  if (reserved && published && job.sink !== 'none')
    throw refusal('', `A column cannot be named ${reserved}, which is an item's key. Rename it with AS.`);
  const key = job.key.map((name) => resolve('key', name));
  const sort = job.sort.map(({ name, descending }) => ({ name: resolve('sort', name), descending }));
  for (const [field, listed] of Object.entries({ key, sort: sort.map(({ name }) => name) })) {
    const twice = listed.find((name, index) => listed.indexOf(name) < index);
    if (twice) throw refusal(field, `${field}: names ${twice} twice.`);
  }
  for (const { name, type } of columns) {
    if (type && sort.some((column) => column.name === name) && !sortKindOf({ name, type })) {
      throw refusal('sort', `sort: cannot use ${name}, which is ${type}. Use numbers, text, dates or times.`);
    }
  }
  const varies = (name?: string): boolean => name === undefined || !key.includes(name);
  const terms = order.filter(({ column }) => varies(column));
  for (const [index, { name, descending }] of sort.filter((column) => varies(column.name)).entries()) {
    const term = terms[index];
    // An expression may or may not agree; the sink sees that from the rows.
    if (term?.column === undefined) break;
    if (term.column !== name || term.descending !== descending) {
      const spelt = `${term.column}${term.descending ? ' desc' : ''}`;
      throw refusal(
        'sort',
        `sort: must agree with ORDER BY, which has ${spelt} where the header has ${name}${descending ? ' desc' : ''}.`,
      );
    }
  }
  return { key, sort, charts: checkedCharts(job, columns) };
}

/** A table's own spelling of a column that a TypeScript job names. */
export function columnNamed(
  { file }: JobHeader,
  table: { name: string; columns: readonly Column[] },
  wanted: string,
): string {
  const names = table.columns.map(({ name }) => name);
  const found = names.find((name) => name.toLowerCase() === wanted.toLowerCase());
  if (found === undefined)
    throw new UsageError(`${file}: ${table.name} has no column ${wanted}.${didYouMean(wanted, names)}`);
  return found;
}
