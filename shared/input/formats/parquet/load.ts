import { rm } from 'node:fs/promises';
import { Unreadable } from '../../../base/unreadable.ts';
import { asUnreadable, fileColumn, localFile, parquetRows } from '../../../exchange/parquet/local-file.ts';
import type { ByteRange } from '../../../store/object-store.ts';
import type { TaskContext } from '../../../tasks/task.ts';
import { convert, Misparsed } from '../../convert/convert.ts';
import type { Rows } from '../../convert/recipe.ts';
import type { Piece } from '../../data-file.ts';
import { isNested } from '../../values/common-type.ts';
import type { Loading } from '../format.ts';

/** Rows of a Parquet file that cannot be read in place, because their conversion could fail. */
export interface ParquetPiece extends Piece {
  readonly rows: number;
  /** Absent when the piece is the whole file. */
  readonly firstRow?: number;
}

export async function loadParquet(
  { source, rows: count, firstRow }: ParquetPiece,
  { conversion, writer }: Loading,
  { stores, scratch, meter }: TaskContext,
): Promise<void> {
  const range: ByteRange | undefined = firstRow === undefined ? undefined : { start: firstRow, end: firstRow + count };
  const columns = conversion.bound.fields.flatMap(({ name, isFolder }) => (isFolder ? [] : [name]));
  const path = await localFile(stores.input, source, scratch, { columns, rows: range });
  const rows: Rows = {
    from: parquetRows(path, range),
    count,
    field({ name, type = '' }, isNative) {
      if (isNative) return fileColumn(name);
      return `CAST(${isNested(type) ? `to_json(${fileColumn(name)})` : fileColumn(name)} AS VARCHAR)`;
    },
    locate: async (positions) => positions.map((position) => ({ line: position + 1, text: '' })),
  };
  await writer
    .add(source.size, (file) => convert(rows, file, conversion))
    .catch((error) => {
      const fault = asUnreadable(error);
      throw fault instanceof Misparsed ? new Unreadable(`is a corrupt Parquet file (${fault.message}).`) : fault;
    });
  conversion.report.lines = count;
  meter.rowsIn += count;
  if (path.startsWith(scratch)) await rm(path);
}
