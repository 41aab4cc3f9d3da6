import { Unreadable } from '../../../base/unreadable.ts';
import { kindOf } from '../../codecs/magic.ts';
import type { Format } from '../format.ts';
import { loadParquet, type ParquetPiece } from './load.ts';
import { probeParquet } from './probe.ts';

export const parquet: Format = {
  name: 'parquet',
  isReadInPlace: true,
  unit: 'row',
  async probe({ source, hints, magic }, context) {
    if (!source.member && kindOf(magic) === 'Parquet') return probeParquet(source, context);
    if (hints.format === 'parquet' || /\.parquet$/i.test(source.key)) {
      throw new Unreadable('is not a Parquet file, or is corrupt.');
    }
    return undefined;
  },
  describe: () => ['Parquet'],
  cut({ source, layout, rows, names }, splitSize): ParquetPiece[] {
    const count = Math.min(rows, Math.ceil(source.size / splitSize));
    // A column of this name hides the row numbers by which a file is cut.
    if (count <= 1 || names.some((name) => name.toLowerCase() === 'file_row_number')) return [{ source, layout, rows }];
    const cut = (at: number): number => Math.floor((rows * at) / count);
    return Array.from({ length: count }, (_, at) => ({
      source,
      layout,
      rows: cut(at + 1) - cut(at),
      firstRow: cut(at),
    }));
  },
  load: loadParquet,
};
