import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

/** What `npm test` leaves to `npm run test:slow`. A new file that takes over 15 seconds is named `*.slow.test.ts`. */
const SLOW = [
  'test/**/*.slow.test.ts',
  'test/docs/commands.test.ts',
  'test/e2e/{changes,faults,pipeline,pressure,start,values}.test.ts',
  'test/infra/{app,assets,options,validators}.test.ts',
  'test/input/{cuts,reference}.test.ts',
  'test/jobs/built-in.test.ts',
  'test/package/installed.test.ts',
  'test/planner/{corpus,random-queries,real-exchange,tpch}.test.ts',
];

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: SLOW } },
      { extends: true, test: { name: 'slow', include: SLOW } },
    ],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // More than the cores, because the end-to-end tests spend much of their time waiting.
    maxWorkers: availableParallelism() + 1,
    env: {
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
      CDK_VALIDATION: 'false', // It is slow, so only test/infra/app.test.ts switches it on.
      PINTAIL_TOOLS: resolve(process.env.PINTAIL_TOOLS ?? '.pintail/tools'),
    },
  },
});
