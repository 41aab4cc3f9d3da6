import { spawn } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { CreateDatabaseCommand, CreateTableCommand, GlueClient, UpdateTableCommand } from '@aws-sdk/client-glue';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { clientConfig } from '../../cli/local/cdk.ts';
import { installPythonTool } from '../../cli/local/python.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { folderWith } from '../support/program.ts';
import { settle, statusOf } from '../support/sales.ts';
import { onLocalStack, startStack, withoutKeys } from '../support/stack.ts';

vi.setConfig({ testTimeout: 300_000 });

const WRITERS = {
  name: 'lake-writers',
  requirements: ['deltalake==1.7.0', 'pyiceberg[sql-sqlite]==0.12.0', 'pyiceberg-core==0.10.1', 'pyarrow==26.0.1'],
  minorVersion: 10,
};
const JOBS = {
  'delta.sql': '-- key: id\nFROM delta',
  'iceberg.sql': '-- key: id\nFROM iceberg',
  'glued.sql': '-- key: id\nFROM glued',
  'glued.table.yaml': 'location: iceberg/\nglue: shop.orders',
};
const order = (id, rest = {}) => ({ id, shop: id % 2 ? 'north' : 'south east', amount: 10 * id, ...rest });

// LocalStack's free edition has no Glue. Each test goes on from the state that the one before left.
describe.skipIf(onLocalStack)('tables that their own libraries change', () => {
  const folder = folderWith();
  const uploaded = new Map();
  let [stack, writer, answers, glue] = [];
  let rows = [1, 2, 3, 4].map((id) => order(id));

  beforeAll(async () => {
    const installing = installPythonTool(WRITERS);
    stack = await startStack({ jobs: JOBS });
    const script = fileURLToPath(new URL('writers.py', import.meta.url));
    writer = spawn(await installing, [script, folder], { stdio: ['pipe', 'pipe', 'inherit'] });
    answers = createInterface(writer.stdout)[Symbol.asyncIterator]();
    glue = new GlueClient(clientConfig(stack.emulator));
    await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'shop' } }));
    await glue.send(new CreateTableCommand({ DatabaseName: 'shop', TableInput: { Name: 'orders' } }));
  });
  afterAll(async () => {
    writer?.stdin.end();
    await stack?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  /** Has both libraries make a change, and gives the Iceberg table's new metadata file. */
  async function write(...command) {
    writer.stdin.write(`${JSON.stringify(command)}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error(`The writers failed at ${command[0]}.`);
    return value;
  }

  /** Makes the bucket like the folder, commits last, as a writer on S3 would. */
  async function upload({ commits = true } = {}) {
    const objects = await new DirectoryStore(folder).list();
    const fresh = objects.filter(({ key, etag }) => uploaded.get(key) !== etag);
    const isCommit = ({ key }) => /_delta_log|\.metadata\.json/.test(key);
    for (const { key, etag } of [
      ...fresh.filter((one) => !isCommit(one)),
      ...(commits ? fresh.filter(isCommit) : []),
    ]) {
      await stack.put(key, readFileSync(join(folder, key)));
      uploaded.set(key, etag);
    }
    for (const key of uploaded.keys())
      if (!objects.some((object) => object.key === key) && uploaded.delete(key)) await stack.remove(key);
  }

  const commitToGlue = (metadata_location) =>
    glue.send(
      new UpdateTableCommand({
        DatabaseName: 'shop',
        TableInput: { Name: 'orders', Parameters: { metadata_location } },
      }),
    );

  async function change(...command) {
    const location = await write(...command);
    await upload();
    await commitToGlue(location);
    await settle(stack);
  }

  async function expectItems(expected, jobs = ['delta', 'iceberg', 'glued']) {
    for (const job of jobs)
      expect(
        (await stack.items(job)).map(withoutKeys).sort((a, b) => a.id - b.id),
        job,
      ).toEqual(expected);
  }

  it('are published', async () => {
    await change('append', rows);
    await expectItems(rows);
  });

  it("take an append only once it is committed, and then on the commit's event alone", async () => {
    const more = [order(5), order(6)];
    const location = await write('append', more);
    const before = (await statusOf(stack)).lastRun;
    await upload({ commits: false });
    await settle(stack);
    expect((await statusOf(stack)).lastRun).toEqual(before);

    await upload();
    await vi.waitFor(() => expectItems([...rows, ...more], ['delta', 'iceberg']), { timeout: 200_000, interval: 500 });
    await expectItems(rows, ['glued']);
    rows.push(...more);
    await commitToGlue(location);
    await settle(stack);
    await expectItems(rows);
  });

  it('lose deleted rows', async () => {
    await change('delete', 'amount <= 20');
    rows = rows.filter(({ amount }) => amount > 20);
    await expectItems(rows);
  });

  it('take an update', async () => {
    rows[0] = order(3, { amount: 7 });
    await change('update', rows[0]);
    await expectItems(rows);
  });

  it('gain a column', async () => {
    rows = [...rows.map((row) => ({ ...row, note: null })), order(7, { note: 'gift' })];
    await change('append', rows.slice(-1));
    await expectItems(rows);
  });

  it('write no item for a compaction', async () => {
    const before = await statusOf(stack);
    await change('compact', null);
    await expectItems(rows);
    const { lastRun } = await statusOf(stack);
    expect(lastRun.id).not.toBe(before.lastRun.id);
    expect(lastRun).toMatchObject({ state: 'succeeded', itemsWritten: 0, itemsDeleted: 0 });
    const { tables } = JSON.parse((await stack.pintail('tables', 'delta', 'iceberg', '--format', 'json')).stdout);
    expect(tables.map(({ snapshot, files }) => [snapshot.format, files.length])).toEqual([
      ['Delta', 2],
      ['Iceberg', 2],
    ]);
  });
});
