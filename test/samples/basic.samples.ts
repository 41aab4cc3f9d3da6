import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import iconv from 'iconv-lite';
import type { Sample } from './sample.ts';

const CSV = 'id,name\n1,Ada\n2,Bo\n';
const rows = [
  { id: 1, name: 'Ada' },
  { id: 2, name: 'Bo' },
];

/** The same CSV, packed. The zip's member is deflated, and the zstd frame has one raw block. */
const BZIP2 = 'QlpoOTFBWSZTWXqbFzoAAAfdAAAQAAQwADAAJiOgACImmjyDQgGgCSvigxbqy0LK0XckU4UJB6mxc6A=';
const ZSTD = 'KLUv/SATmQAAaWQsbmFtZQoxLEFkYQoyLEJvCg==';
const ZIP =
  'UEsDBBQAAAAIAAAAIVgChun1FQAAABMAAAAFAAAAYS5jc3bLTNHJS8xN5TLUcUxJ5DLSccrnAgBQSwECFAMUAAAACAAAACFYAobp9RUAAAATAAAABQAAAAAAAAAAAAAAgAEAAAAAYS5jc3ZQSwUGAAAAAAEAAQAzAAAAOAAAAAAA';

const RUSSIAN = [
  'Утром в городе шёл сильный дождь и на улицах было пусто',
  'Поезд из Москвы пришёл на станцию с большим опозданием',
  'В нашем магазине всегда можно купить свежий хлеб и молоко',
];
const CHINESE = [
  '今天早上城市里下了很大的雨，街道上没有什么人',
  '从北京开来的火车到达车站的时间比平时晚了一个小时',
  '在我们的商店里，你每天都可以买到新鲜的面包和牛奶',
];

function inCodePage(encoding: string, notes: string[]) {
  const text = `id,note\n${notes.map((note, id) => `${id},${note}\n`).join('')}`;
  return { files: { 'a.csv': iconv.encode(text, encoding) }, rows: notes.map((note, id) => ({ id, note })) };
}

const parquet = parquetWriteBuffer({
  columnData: [
    { name: 'id', data: [1, 2], type: 'INT32' },
    { name: 'name', data: ['Ada', 'Bo'], type: 'STRING' },
  ],
});

export default [
  { covers: ['csv', 'gzip'], files: { 'a.csv.gz': gzipSync(CSV) }, rows },
  { covers: ['bzip2'], files: { 'a.csv.bz2': Buffer.from(BZIP2, 'base64') }, rows },
  { covers: ['zstd'], files: { 'a.csv.zst': Buffer.from(ZSTD, 'base64') }, rows },
  { covers: ['zip', 'deflate'], files: { 'a.zip': Buffer.from(ZIP, 'base64') }, rows },
  { covers: ['parquet'], files: { 'a.parquet': Buffer.from(parquet) }, rows },
  { covers: ['jsonl'], files: { 'a.jsonl': rows.map((row) => `${JSON.stringify(row)}\n`).join('') }, rows },
  { covers: ['key-value'], files: { 'a.txt': 'id 1\nname Ada\nid 2\nname Bo\n' }, declaration: 'first_key: id', rows },
  { covers: ['text'], files: { 'a.txt': 'One line\n' }, declaration: 'format: text', rows: [{ line: 'One line' }] },
  { covers: ['windows-1251'], ...inCodePage('windows-1251', RUSSIAN) },
  { covers: ['gbk'], ...inCodePage('gbk', CHINESE) },
  { covers: ['declared', 'koi8-r'], declaration: 'encoding: koi8-r', ...inCodePage('koi8-r', RUSSIAN) },
] satisfies Sample[];
