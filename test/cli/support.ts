import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { folderWith, launch, PINTAIL } from '../support/program.ts';

/** A loopback port that nothing listens on. */
async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as { port: number };
  server.close();
  return port;
}

/** No credentials, no region, and nowhere to send a request. */
const NO_AWS = {
  ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (/^AWS_/.test(name) ? [[name, undefined]] : []))),
  AWS_ENDPOINT_URL: `http://127.0.0.1:${await closedPort()}`,
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
};

/** A working directory for the real command, removed after the file's tests. Its temporary files go in `tmp`. */
export function project(files: Record<string, string>) {
  const folder = folderWith({ 'tmp/.keep': '', ...files });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const start = (args: string[], env = {}) =>
    launch(process.execPath, [PINTAIL, ...args], {
      cwd: folder,
      env: { ...NO_AWS, TMPDIR: join(folder, 'tmp'), ...env },
    });
  return {
    folder,
    start,
    pintail: (...args: string[]) => start(args).finished,
    /** Runs a command on the files in `data`. */
    embedded: (...args: string[]) => start([...args, '--data', 'data']).finished,
    read: (path: string) => readFileSync(join(folder, path), 'utf8'),
  };
}

export const SHOP = {
  'data/tills/monday.csv':
    'shop,day,amount,note\nnorth,2024-01-01,10.5,1\nnorth,2024-01-02,4,2\nnorth,2024-01-03,1,3\nsouth,2024-01-01,7\n',
  'jobs/takings.sql': `-- Takings of each shop, day by day.
-- key: shop
-- sort: day
-- chart: column of total by day
SELECT shop, day, sum(amount) AS total FROM tills GROUP BY ALL ORDER BY ALL`,
  'jobs/best.sql': `-- param: least = 0
SELECT shop, sum(amount) AS total FROM tills GROUP BY ALL HAVING total > $least ORDER BY total DESC`,
  'jobs/broken.sql': 'SELECT shop::INTEGER AS number FROM tills',
  'jobs/staff.sql': 'FROM staff',
};
