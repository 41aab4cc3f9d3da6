import { expect, test } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { streamRows } from '../../shared/sql/stream-rows.ts';

test.each([
  'x',
  '[x, NULL]',
  '[x, x]::VARCHAR[2]',
  '[[x]::VARCHAR[1], NULL]',
  'MAP([x, x[2:]], [x, NULL])',
  'MAP([1], [MAP([x], [[x]])])',
  '[MAP([x], [1]), NULL, MAP()]',
  "{'a': x, 'b': {'c': [x]}}",
  '[union_value(t := x)::UNION(n INTEGER, t VARCHAR), 1, NULL]',
])('U+FEFF at the start of a text survives in %s', (value) =>
  withDatabase({}, async (database) => {
    const over = (mark) => `SELECT ${value} FROM (SELECT ${mark} || 'a' AS x)`;
    const plain = await database.connection.runAndReadAll(over("'@'"));
    const streamed: unknown[] = [];
    for await (const rows of streamRows(database, over('chr(65279)'), 1)) streamed.push(...rows);
    expect(String(streamed)).toContain('\uFEFFa');
    expect(String(streamed).replaceAll('\uFEFF', '@')).toBe(String(plain.getRows()));
  }),
);
