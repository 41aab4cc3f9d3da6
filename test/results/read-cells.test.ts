import { expect, it } from 'vitest';
import { cellJson } from '../../shared/results/cell.ts';
import { readCells } from '../../shared/results/read-cells.ts';
import { withDatabase } from '../../shared/sql/database.ts';

const read = (query, rows) =>
  withDatabase({}, async (database) => {
    const lines: string[] = [];
    for await (const batch of readCells(database, query, rows)) lines.push(...batch.map(cellJson));
    return lines;
  });

it('keeps a byte-order mark that starts a text, however deep', async () => {
  const query = "SELECT t, [[t]], {'a': {'b': t}, 'none': NULL::STRUCT(c TEXT)} FROM (SELECT chr(65279) || 'x' AS t)";
  expect(await read(query, 1)).toEqual(['["\ufeffx",[["\ufeffx"]],{"a":{"b":"\ufeffx"},"none":null}]']);
});

it('throws the error of a query that fails after its first rows', async () => {
  await expect(read("SELECT if(i = 300000, error('late'), NULL) FROM range(400000) t(i)", 400_000)).rejects.toThrow(
    'late',
  );
});
