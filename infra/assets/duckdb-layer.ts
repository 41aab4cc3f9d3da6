import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { LayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { messageOf, PintailError } from '../../shared/base/errors.ts';
import { architectureOf, RUNTIME } from '../node-function.ts';
import type { Options } from '../options.ts';
import { generatedCode } from './generated-code.ts';

const API = '@duckdb/node-api';
const BINDINGS = '@duckdb/node-bindings';

/** DuckDB at the installed version, with the native library of the machine that will run the functions. */
export function createDuckDbLayer(scope: Construct, options: Options): LayerVersion {
  const api = installedPackage(API, import.meta.url);
  const bindings = installedPackage(BINDINGS, join(api, 'package.json'));
  const { version } = JSON.parse(readFileSync(join(bindings, 'package.json'), 'utf8'));
  const os = options.target === 'ministack' ? process.platform : 'linux';
  const native = `${BINDINGS}-${os}-${options.architecture === 'arm64' ? 'arm64' : 'x64'}`;

  return new LayerVersion(scope, 'DuckDb', {
    description: `DuckDB ${version}`,
    compatibleRuntimes: [RUNTIME],
    compatibleArchitectures: [architectureOf(options)],
    code: generatedCode(`${native}@${version}`, (folder) => {
      const add = (name: string, from: string) =>
        cpSync(from, join(folder, 'nodejs', 'node_modules', name), { recursive: true, dereference: true });
      add(API, api);
      add(BINDINGS, bindings);
      const beside = join(dirname(dirname(bindings)), native);
      if (existsSync(beside)) add(native, beside);
      else withDownloaded(native, version, (downloaded) => add(native, downloaded));
    }),
  });
}

function installedPackage(name: string, importer: string): string {
  return dirname(createRequire(importer).resolve(`${name}/package.json`));
}

function withDownloaded(name: string, version: string, use: (folder: string) => void): void {
  const prefix = mkdtempSync(join(tmpdir(), 'pintail-layer-'));
  try {
    // --force lets npm install another platform's package.
    const flags = '--force --no-save --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error';
    execSync(`npm install ${name}@${version} --prefix "${prefix}" ${flags}`, { stdio: 'pipe' });
    use(join(prefix, 'node_modules', name));
  } catch (cause) {
    throw new PintailError(`npm could not fetch ${name}, which the DuckDB layer needs.\n${messageOf(cause)}`, {
      cause,
    });
  } finally {
    rmSync(prefix, { recursive: true, force: true });
  }
}
