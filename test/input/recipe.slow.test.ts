import { gzipSync } from 'node:zlib';
import { ListExecutionsCommand } from '@aws-sdk/client-sfn';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { blocksOf } from '../docs/pages.ts';
import { writeFiles } from '../support/program.ts';
import { startStack } from '../support/stack.ts';

const block = (language) => blocksOf('docs/locations.md', language)[0];
const FOLDER = '111122223333/elasticloadbalancing/us-east-1';

const log = (day, ...statuses) =>
  gzipSync(
    statuses
      .map(
        (status) =>
          `https ${day}T05:00:01.123456Z app/lb/50dc 192.0.2.1:2817 10.0.0.1:80 0.000 0.001 0.000 ${status} ${status} 34 366 "GET https://shop.example.com:443/ HTTP/1.1" "curl/8.5.0" - - - "Root=1-5833" "shop.example.com" "-" 0 ${day}T05:00:01.120000Z "forward" "-" "-" "10.0.0.1:80" "${status}" "-" "-"\n`,
      )
      .join(''),
  );

let stack;
beforeAll(async () => {
  const jobs = { 'requests.table.yaml': block('yaml'), 'errors-by-day.sql': block('sql') };
  stack = await startStack({ jobs, inputPrefix: /inputPrefix: '(.*)'/.exec(block('ts'))[1] });
});
afterAll(() => stack?.stop());

it("brings a load balancer's logs to the item that the manual shows", async () => {
  await stack.put('AWSLogs/111122223333/ELBAccessLogTestFile', 'Enable AccessLog for ELB: app/lb/50dc');
  await stack.put(`AWSLogs/${FOLDER}/2025/03/04/conn_log.a.log.gz`, gzipSync('2025-03-04T05:00:01Z 192.0.2.1 2817\n'));
  await stack.put(`AWSLogs/${FOLDER}/2024/12/31/a.log.gz`, log('2024-12-31', 200));
  await stack.put(`AWSLogs/${FOLDER}/2025/03/04/a.log.gz`, log('2025-03-04', 200, 503, 404));
  // No command has been run, so only the objects' events can have led to this.
  await vi.waitFor(async () => expect(await stack.items()).toEqual([JSON.parse(block('json'))]), {
    timeout: 100_000,
    interval: 500,
  });

  const printed = [];
  for (const line of block('console').trim().split('\n')) {
    const { status, stdout, stderr } = await stack.pintail(...line.split(' ').slice(2));
    expect(status, stderr).toBe(0);
    printed.push(stdout);
  }
  expect(printed[1]).toContain('conn_log.a.log.gz: left out');
  expect(printed[2]).toContain('2025-03-04');
}, 240_000);

it("starts no run for another service's logs, and takes an upload into the location", async () => {
  const list = new ListExecutionsCommand({ stateMachineArn: stack.outputs.StateMachine });
  const runs = async () => (await stack.sfn.send(list)).executions.length;
  const before = await runs();
  await stack.put('AWSLogs/111122223333/CloudTrail/us-east-1/2025/03/04/a.json', '{"Records":[]}');
  await stack.put('requests/a.log.gz', log('2025-03-04', 500));
  await new Promise((resolve) => setTimeout(resolve, 5000));
  expect(await runs()).toBe(before);

  writeFiles(stack.folder, { 'b.log.gz': log('2025-03-05', 500) });
  const { status, stderr } = await stack.pintail('upload', `requests/${FOLDER}/2025/03/05`, 'b.log.gz', '--wait');
  expect(status, stderr).toBe(0);
  expect((await stack.items()).map(({ day, errors }) => [day, errors])).toEqual([
    ['2025-03-04', 1],
    ['2025-03-05', 1],
  ]);
}, 240_000);
