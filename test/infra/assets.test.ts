import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { run } from '../support/program.ts';
import { flatten, synthesize } from './synthesize.ts';

const ROLES = ['Split', 'Map', 'Shuffle', 'Reduce', 'Sink'];

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const sizeOf = (folder: string) => filesIn(folder).reduce((bytes, path) => bytes + statSync(path).size, 0);

describe('the arm64 layer', () => {
  const { one, assetOf } = synthesize();
  const layer = assetOf(one('Lambda::LayerVersion').Content);
  const binaries = filesIn(layer)
    .filter((path) => /\.(node|so|dylib|dll)$/.test(path))
    .map((path) => readFileSync(path));

  test('holds two binaries, both for arm64 Linux', () => {
    const AARCH64 = 183;
    const kinds = binaries.map((bytes) => [bytes.toString('latin1', 1, 4), bytes.readUInt16LE(18)]);
    expect(kinds).toEqual(Array(2).fill(['ELF', AARCH64]));
  });

  // Amazon Linux 2023 has glibc 2.34 and the C++ library of GCC 11.
  test.each([
    ['GLIBC_2', 34],
    ['GLIBCXX_3.4', 29],
  ])('needs nothing newer than %s.%d', (library, newest) => {
    const pattern = new RegExp(`\0${library}\\.(\\d+)`, 'g');
    const needed = binaries.flatMap((bytes) =>
      [...bytes.toString('latin1').matchAll(pattern)].map((match) => +match[1]!),
    );
    expect(needed).not.toEqual([]);
    expect(Math.max(...needed)).toBeLessThanOrEqual(newest);
  });

  test.each(ROLES)("fits Lambda's 250 MB together with %s", (role) => {
    expect(sizeOf(layer) + sizeOf(assetOf(one('Lambda::Function', role).Code))).toBeLessThan(250 * MB);
  });
});

// That they also do their work so is shown by test/e2e/pipeline.test.ts.
test.runIf(process.platform === 'linux')('each function built for AWS loads with only its layer', async () => {
  const { one, assetOf } = synthesize({ architecture: process.arch === 'arm64' ? 'arm64' : 'x86_64' });
  const NODE_PATH = join(assetOf(one('Lambda::LayerVersion').Content), 'nodejs', 'node_modules');
  const check = `require('@duckdb/node-api'); console.log(typeof require('./index.js').handler)`;
  for (const role of ROLES) {
    const { Code, Environment } = one('Lambda::Function', role);
    const variables = Object.entries({ ...Environment.Variables, NODE_PATH, AWS_REGION: 'us-east-1' });
    const env = variables.map(([name, value]) => `${name}=${flatten(value)}`);
    const result = await run('env', ['-i', ...env, process.execPath, '-e', check], { cwd: assetOf(Code) });
    expect(result, role).toMatchObject({ status: 0, stdout: 'function\n' });
  }
});
