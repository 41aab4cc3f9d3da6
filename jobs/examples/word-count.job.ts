import { defineJob } from 'pintail/job';

const WORD = /[\p{L}\p{M}\p{N}]+(?:['’][\p{L}\p{M}\p{N}]+)*/gu;

const total = (counts: number[]): number => counts.reduce((sum, count) => sum + count, 0);

export default defineJob({
  description: 'How often each word occurs in the documents, whatever its case.',
  input: { table: 'documents', columns: { line: 'text' } },
  output: { word: 'text', count: 'integer' },
  key: ['word'],
  orderBy: ['count desc', 'word'],
  charts: ['bar of count by word'],

  *map({ line }) {
    for (const word of line?.toLowerCase().match(WORD) ?? []) yield [word, 1];
  },
  combine: (_word, counts) => total(counts),
  *reduce(word, counts) {
    yield { word, count: total(counts) };
  },
});
