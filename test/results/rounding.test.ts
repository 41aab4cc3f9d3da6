import { expect, test } from 'vitest';
import { columnsOfDoubles, differByRounding } from '../../shared/results/rounding.ts';

const doubles = columnsOfDoubles([
  { name: 'sum', type: 'DOUBLE' },
  { name: 'more', type: 'STRUCT(id BIGINT, means DOUBLE[])' },
  { name: 'money', type: 'DECIMAL(18,2)' },
]);
const itemOf = ({ sum = '0.6', id = '1700000000000', means = ['3'], money = '1234567890123.45', ...rest }) => ({
  sum: { N: sum },
  more: { M: { id: { N: id }, means: { L: means.map((N) => ({ N })) } } },
  money: { N: money },
  ...rest,
});

test.each([
  [{ sum: '0.6000000000000001' }, true],
  [{ means: ['2.9999999999999996'] }, true],
  [{ sum: '0.600000001' }, false],
  [{ means: ['3', '3'] }, false],
  [{ id: '1700000000001' }, false],
  [{ money: '1234567890123.46' }, false],
  [{ note: { S: '' } }, false],
])('an item with %j differs only by rounding: %s', (change, expected) => {
  expect(differByRounding(itemOf(change), itemOf({}), doubles)).toBe(expected);
  expect(differByRounding(itemOf({}), itemOf(change), doubles)).toBe(expected);
});
