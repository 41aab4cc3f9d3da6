import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Code } from 'aws-cdk-lib/aws-lambda';
import { buildSync } from 'esbuild';
import { digest } from '../../shared/base/digest.ts';
import { ownModule, PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { generatedCode } from './generated-code.ts';

/**
 * One of Pintail's modules as a function's `index.js`, with further files beside it.
 * It is CommonJS because only `require` finds a layer's modules everywhere.
 */
export function bundle(module: string, files: Readonly<Record<string, string>> = {}): Code {
  const { outputFiles } = buildSync({
    entryPoints: [ownModule(module)],
    absWorkingDir: PACKAGE_ROOT,
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    mainFields: ['module', 'main'],
    external: ['@duckdb/*'],
    define: { 'import.meta.url': 'importMetaUrl' },
    banner: { js: `'use strict';\nconst importMetaUrl = require('node:url').pathToFileURL(__filename).href;` },
    logLevel: 'error',
  });
  const contents = { ...files, 'index.js': outputFiles.map((file) => file.text).join('') };
  return generatedCode(digest(contents), (folder) => {
    for (const [name, text] of Object.entries(contents)) writeFileSync(join(folder, name), text);
  });
}
