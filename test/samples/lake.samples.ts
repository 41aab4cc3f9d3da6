import { add, commits, metaData, protocol } from '../lake/write-delta.ts';
import { field, icebergMetadata } from '../lake/write-iceberg.ts';
import { parquet } from '../lake/write-parquet.ts';
import type { Sample } from './sample.ts';

const ids = (...values: number[]) => parquet(`SELECT unnest([${values}]) AS id`, '{id: 1}');
const deletes = { path: 'data/deletes.parquet', file: { content: 2, equality_ids: [1] } };

export default [
  {
    covers: ['delta'],
    files: {
      'a.parquet': await ids(1),
      'uncommitted.parquet': await ids(2),
      ...commits([[protocol(), metaData({ id: 'integer' }), add('a.parquet')]]),
    },
    rows: [{ id: 1 }],
  },
  {
    covers: ['iceberg'],
    files: {
      'data/a.parquet': await ids(1, 2),
      'data/deletes.parquet': await ids(2),
      'metadata/version-hint.text': '1',
      ...icebergMetadata([field(1, 'id', 'int')], [{ entries: [{ path: 'data/a.parquet' }] }, { entries: [deletes] }]),
    },
    rows: [{ id: 1 }],
  },
] satisfies Sample[];
