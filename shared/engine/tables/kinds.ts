import { fileTable } from './files/file-table.ts';
import { lakeTable } from './lake/lake-table.ts';
import type { TableKind } from './table-source.ts';

/** A table is of the first kind that claims it. Plain files come last, since they claim any. */
export const TABLE_KINDS: readonly TableKind[] = [lakeTable, fileTable];
