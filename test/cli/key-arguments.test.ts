import { expect, it } from 'vitest';
import { cellsOf } from '../../cli/key-arguments.ts';

const typed = (value: string, type: string) => cellsOf([value], ['at'], { columns: [{ name: 'at', type }] } as any)[0];

it.each([
  ['2024-01-02', 'TIMESTAMP', '2024-01-02T00:00:00'],
  ['2024-01-02 09:30', 'TIMESTAMP', '2024-01-02T09:30:00'],
  ['2024-01-02T09:30:15.25', 'TIMESTAMP WITH TIME ZONE', '2024-01-02T09:30:15.25Z'],
  ['2024-01-02 09:30', 'VARCHAR', '2024-01-02 09:30'],
  ['\\N', 'DATE', null],
])('%s, typed for a %s, is looked up as %s', (value, type, expected) => {
  expect(typed(value, type)).toBe(expected);
});

it.each([
  ['1/2/2024', 'DATE'],
  ['2024-01-02T09:30:00+02:00', 'TIMESTAMP WITH TIME ZONE'],
])('%s is refused for a %s', (value, type) => {
  expect(() => typed(value, type)).toThrow('Write it like');
});
