import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { test as runTests } from '../../cli/commands/test.ts';
import { testJsonSchema } from '../../scripts/table-json-schema.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { project } from './support.ts';

afterEach(() => {
  process.exitCode = undefined;
  vi.restoreAllMocks();
});

async function printed(jobs) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await runTests([], { jobs });
  return { text: log.mock.calls.join('\n'), status: process.exitCode ?? 0 };
}

const tested = (sql, yaml) => printed(project({ 'a.sql': sql, 'a.test.yaml': yaml }).jobs);

test.each([
  ['examples/shop/jobs', '3 tests passed.'],
  ['templates/project/jobs', '1 test passed.'],
])('the tests of %s pass', async (folder, summary) => {
  expect(await printed(join(PACKAGE_ROOT, folder))).toEqual({ text: expect.stringContaining(summary), status: 0 });
});

test('a failure shows the rows that differ', async () => {
  const yaml =
    '- name: sums\n  given: { t: [{ k: a, n: 1 }, { k: a, n: 1 }, { k: b, n: 3 }] }\n  expect: [{ k: b, n: 3 }, { k: a, n: 1.5 }]';
  const { text, status } = await tested('SELECT k, sum(n) AS n, 0 AS other FROM t GROUP BY k', yaml);
  expect(status).toBe(1);
  expect(text).toMatch(
    /FAIL {2}a: sums \(.*a.test.yaml:1\)\n\n.* k +n\n.*\n +missing +a +1.5\n +extra +a +2\n\n1 of 1 test failed/,
  );
});

test('order counts only with ORDER BY, and repeats always do', async () => {
  const yaml = (expected) => `- { given: { t: [{ n: 1 }, { n: 2 }] }, expect: ${expected} }`;
  expect((await tested('FROM t', yaml('[{ n: 2 }, { n: 1 }]'))).status).toBe(0);
  expect((await tested('FROM t ORDER BY n', yaml('[{ n: 2 }, { n: 1 }]'))).text).toMatch(
    /row 1 should be +2\n +row 1 is +1/,
  );
  expect((await tested('FROM t', yaml('[{ n: 1 }, { n: 2 }, { n: 2 }]'))).text).toMatch(/missing +2/);
  expect((await tested('FROM t', yaml('[]'))).text).toMatch(/extra +1\n +extra +2/);
});

test("values are compared in the answer's types, parameters are given and checks are not applied", async () => {
  const sql = `-- check: false
    -- param: plus = 0
    SELECT id + $plus AS id, 0.1::DOUBLE + 0.2 AS sum, [day] AS days, {a: true} AS nested, NULL::INT AS nothing, 1.5::DECIMAL(4,2) AS price FROM t`;
  const yaml = (id) => `
    - given: { t: [{ id: 9007199254740992, day: 2024-03-09 }] }
      params: { plus: 1 }
      expect: [{ ID: ${id}, sum: 0.3, days: [2024-03-09], nested: { a: true }, nothing: null, price: 1.5 }]`;
  expect(await tested(sql, yaml('9007199254740993'))).toMatchObject({ status: 0 });
  expect(await tested(sql, yaml('9007199254740992'))).toMatchObject({ status: 1 });
});

test.each([
  ['- { given: { tt: [{ n: 1 }] }, expect: [] }', 'The job does not read tt'],
  ['- { expect: [] }', 'Give t at least one row'],
  ['- { given: { t: [{ n: 1 }] }, expect: [{ m: 1 }] }', 'The answer has no column m'],
])('%s fails, and says why', async (yaml, message) => {
  expect(await tested('FROM t', yaml)).toEqual({ text: expect.stringContaining(message), status: 1 });
});

test('a mistake in the file is named by its line', async () => {
  await expect(tested('FROM t', '- expect: []\n- name: x\n  expect: 5')).rejects.toThrow(/a.test.yaml:3: expect: /);
});

test('test.schema.json is up to date', () => {
  expect(JSON.parse(readFileSync(join(PACKAGE_ROOT, 'test.schema.json'), 'utf8'))).toEqual(testJsonSchema());
});
