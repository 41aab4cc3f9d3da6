import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkAnswer } from '../../bench/check-answer.ts';
import { writeTable } from '../../bench/inputs/write-table.ts';
import { temporaryFolder } from '../support/engine.ts';

async function check(rows) {
  const [actual, expected] = ['actual', 'expected'].map((name) => join(temporaryFolder(), `${name}.parquet`));
  await writeTable(actual, `VALUES ${rows}`);
  await writeTable(expected, "VALUES ('a', 0.3), (NULL, NULL)");
  return checkAnswer(actual, expected);
}

it('the benchmark accepts an answer that differs only by rounding', async () => {
  await expect(check("(NULL, NULL), ('a', 0.1::DOUBLE + 0.2)")).resolves.toBeUndefined();
});

it.each(["('a', 0.3)", "('a', 0.301), (NULL, NULL)", "('b', 0.3), (NULL, NULL)", "('a', 0.3), (NULL, 0)"])(
  'the benchmark refuses the answer %s',
  (rows) => expect(check(rows)).rejects.toThrow(/ where /),
);
