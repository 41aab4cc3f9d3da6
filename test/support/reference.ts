import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';

/** The folder of real data and independent answers. Tests that need it are skipped without it. */
export const hasReference = Boolean(process.env.PINTAIL_REFERENCE);

export const reference = (...path) => join(process.env.PINTAIL_REFERENCE ?? '', ...path);

export const parseLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** The jobs that have an independent answer for `data/tables`. */
export const answeredJobs = hasReference
  ? [...readdirSync(reference('expected/tables')).map((file) => file.replace('.jsonl', '')), 'movie-ratings-mapreduce']
  : [];

export const expectedRows = (job, input = 'tables') =>
  parseLines(readFileSync(reference('expected', input, `${job.replace('-mapreduce', '')}.jsonl`), 'utf8'));

/** These are rounded to two places, where a half may go either way. */
const ROUNDED = { 'monthly-route-stats': ['avg_arr_delay', 'avg_time_recovered', 'avg_air_time'] };

/** Row by row, with numbers equal to a relative 1e-9. */
export function expectRows(job, actual, expected) {
  expect(actual).toHaveLength(expected.length);
  for (const [index, wanted] of expected.entries()) {
    const agrees = (name, value) =>
      typeof value === 'number' &&
      typeof wanted[name] === 'number' &&
      Math.abs(value - wanted[name]) <= (ROUNDED[job]?.includes(name) ? 0.0100001 : 1e-9 * Math.abs(wanted[name]));
    const row = Object.entries(actual[index]).map(([name, value]) => [
      name,
      agrees(name, value) ? wanted[name] : value,
    ]);
    expect(Object.fromEntries(row), `row ${index + 1} of ${job}`).toEqual(wanted);
  }
}
