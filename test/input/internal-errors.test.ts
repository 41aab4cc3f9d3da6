import { expect, test, vi } from 'vitest';
import { toFailure } from '../../shared/engine/outcome.ts';
import { csv } from '../../shared/input/formats/csv/syntax.ts';
import { readFile } from './support.ts';

test.each(['detect', 'endsInTotals'])('a slip in %s is called a bug, and names the file being read', async (step) => {
  const slip = vi.spyOn(csv, step).mockImplementation(() => undefined.length);
  const failure = await readFile('a,b\n1,2\n').catch(toFailure);
  slip.mockRestore();
  expect(failure.cause).toBe('interrupted');
  expect(failure.reason).toMatch(/^Pintail failed while reading t\/a.csv. This is a bug in Pintail.*\nTypeError: /);
});

test.each([
  Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' }),
  Object.assign(new Error('Slow down'), { $metadata: {} }),
  new Error('IO Error: Could not write'),
])('a fault of the surroundings is not called a bug: %s', (error) => {
  expect(toFailure(error).reason).toBe(error.message);
});
