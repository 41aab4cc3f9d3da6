import type { Dataset } from '../../shared/exchange/dataset.ts';
import type { Column } from '../../shared/sql/column.ts';
import { sortKindOf } from '../../shared/sql/column.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import { excerptOf } from './excerpt.ts';
import type { AnswerReport, Excerpt, ReportColumn } from './model.ts';

type Facts = Omit<AnswerReport, keyof Excerpt | 'columns'>;

export async function answerReport(
  rows: Dataset,
  { key, charts, warnings, skippedRows, publishedAt }: Facts,
  stores: Stores,
  maxRows: number,
): Promise<AnswerReport> {
  const columns = rows.columns.map(({ name, type }) => ({ name, type, kind: kindOf({ name, type }) }));
  return { columns, key, charts, warnings, skippedRows, publishedAt, ...(await excerptOf(rows, key, stores, maxRows)) };
}

function kindOf(column: Column): ReportColumn['kind'] {
  if (sortKindOf(column) === 'number') return 'number';
  return /^(DATE|TIMESTAMP[A-Z_ ]*)$/.test(column.type) ? 'date' : 'text';
}
