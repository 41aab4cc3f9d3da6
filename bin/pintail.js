#!/usr/bin/env node
import { existsSync } from 'node:fs';

// Only a checkout has the build script. An installed package is built already.
const build = new URL('../scripts/build.js', import.meta.url);
if (existsSync(build)) await (await import(build.href)).buildIfStale();

// The SDK's notice about Node versions would follow every command.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

await import('../dist/cli/main.js');
