// Most tests run the sources, but what ships is bundled, and a lazy import can break in a bundle alone.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { DynamoDBDocumentClient, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clientConfig, stackOutputs } from '../../cli/local/cdk.ts';
import { startMiniStack } from '../../cli/local/ministack.ts';
import { stopServer } from '../../cli/local/server.ts';
import { CODECS } from '../../shared/input/codecs/codecs.ts';
import { FORMATS } from '../../shared/input/formats/formats.ts';
import type { Sample } from '../samples/sample.ts';
import { folderWith, PINTAIL, run, succeed, writeFiles } from '../support/program.ts';
import { onLocalStack, withoutKeys } from '../support/stack.ts';

const modules = readdirSync(new URL('../samples', import.meta.url)).filter((name) => name.endsWith('.samples.ts'));
const samples: Sample[] = (
  await Promise.all(modules.map((name) => import(/* @vite-ignore */ `../samples/${name}`)))
).flatMap((module) => module.default);
const tables = samples.map((sample) => [sample.covers.join('_').replace(/\W/g, '_'), sample] as const);
const jobOf = (table: string) => table.replaceAll('_', '-');

const cwd = folderWith();
for (const [table, { files, declaration, select = '*' }] of tables) {
  writeFiles(join(cwd, 'data', table), files);
  writeFiles(join(cwd, 'jobs'), { [`${jobOf(table)}.sql`]: `SELECT ${select} FROM "${table}"` });
  if (declaration) writeFiles(join(cwd, 'jobs'), { [`${table}.table.yaml`]: declaration });
}
const state = join(cwd, '.pintail/local');
afterAll(async () => {
  await stopServer(state);
  rmSync(cwd, { recursive: true, force: true });
});

function expectSameRows(actual, expected) {
  expect(actual).toEqual(expect.arrayContaining(expected));
  expect(actual).toHaveLength(expected.length);
}

test('every format and codec has a sample, and every sample a table of its own', () => {
  const covered = samples.flatMap(({ covers }) => covers);
  expect([...FORMATS, ...CODECS].map(({ name }) => name).filter((name) => !covered.includes(name))).toEqual([]);
  expect(new Set(tables.map(([table]) => table)).size).toBe(samples.length);
});

describe.skipIf(onLocalStack)('the built command', () => {
  let stderr: string;
  beforeAll(async () => {
    const args = ['run', '--all', '--data', 'data', '--format', 'json', '--out', 'answers'];
    ({ stderr } = await run(process.execPath, [PINTAIL, ...args], { cwd }));
  });

  test.each(tables)('reads %s', (table, { rows }) => {
    expect(readdirSync(join(cwd, 'answers')), stderr).toContain(`${jobOf(table)}.json`);
    expectSameRows(JSON.parse(readFileSync(join(cwd, 'answers', `${jobOf(table)}.json`), 'utf8')), rows);
  });
});

describe.skipIf(onLocalStack)('the built functions', () => {
  let items;
  let stderr: string;
  beforeAll(async () => {
    const { endpoint } = await startMiniStack({ folder: state, port: 0, endsWithCaller: true });
    await succeed(process.execPath, [PINTAIL, 'local', 'up'], { cwd });
    const emulator = { kind: 'ministack', endpoint } as const;
    const outputs = (await stackOutputs(emulator, 'Pintail'))!;
    const s3 = new S3Client({ ...clientConfig(emulator), forcePathStyle: true });
    for (const [table, { files }] of tables) {
      for (const [name, Body] of Object.entries(files))
        await s3.send(new PutObjectCommand({ Bucket: outputs.InputBucket, Key: `${table}/${name}`, Body }));
    }
    ({ stderr } = await run(process.execPath, [PINTAIL, 'wait', '--local'], { cwd }));
    const dynamo = DynamoDBDocumentClient.from(new DynamoDBClient(clientConfig(emulator)));
    items = (await dynamo.send(new ScanCommand({ TableName: outputs.ResultsTable }))).Items;
  }, 600_000);

  test.each(tables)('bring an upload of %s to DynamoDB', (table, { rows }) => {
    const own = items.filter(({ pk }) => pk === jobOf(table));
    expect(own, stderr).not.toEqual([]);
    expectSameRows(own.map(withoutKeys), rows);
  });
});
