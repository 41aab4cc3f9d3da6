import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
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
