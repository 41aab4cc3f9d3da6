// Compiles the sources to dist/, unless dist/ was built from the files as they are now.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const STAMP = '.sources';

function sourceFiles() {
  const { include } = JSON.parse(readFileSync(join(root, 'tsconfig.build.json'), 'utf8'));
  return include.filter((folder) => existsSync(root + folder)).flatMap(filesUnder);
}

function filesUnder(folder) {
  return readdirSync(root + folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : `${folder}/${entry.name}`,
  );
}

function describe(files) {
  const lines = [...files, 'tsconfig.json', 'tsconfig.build.json'].map((path) => {
    const { size, mtimeMs } = statSync(root + path);
    return `${path} ${size} ${mtimeMs}`;
  });
  return lines.join('\n');
}

function isBuiltFrom(sources) {
  return existsSync(join(dist, STAMP)) && readFileSync(join(dist, STAMP), 'utf8') === sources;
}

/** Node takes longer to find and load the command's hundreds of modules than a small job takes to run. */
async function bundleCommand(compiled) {
  const esbuild = await import('esbuild');
  await esbuild.build({
    entryPoints: { main: join(compiled, 'cli/main.js'), thread: join(compiled, 'cli/embedded/thread.js') },
    // As deep as shared/base/own-files.js, which finds the package from where it is.
    outdir: join(compiled, 'bundled/command'),
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    external: ['@duckdb/node-bindings', '@aws-sdk/*', 'aws-cdk-lib', 'constructs', 'esbuild'],
    banner: { js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);" },
    logLevel: 'error',
  });
}

/** Builds beside dist/ and then swaps, so that no file of a deleted source survives. */
async function build(files, sources) {
  const next = `${dist}.next`;
  rmSync(next, { recursive: true, force: true });
  const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '-p', 'tsconfig.build.json', '--outDir', next];
  if (spawnSync(process.execPath, tsc, { cwd: root, stdio: ['ignore', 2, 2] }).status !== 0) return false;
  for (const path of files.filter((file) => !file.endsWith('.ts'))) cpSync(join(root, path), join(next, path));
  await bundleCommand(next);
  writeFileSync(join(next, STAMP), sources);
  rmSync(dist, { recursive: true, force: true });
  renameSync(next, dist);
  return true;
}

export async function buildIfStale() {
  const files = sourceFiles();
  const sources = describe(files);
  if (isBuiltFrom(sources)) return;

  const { lock } = await import('proper-lockfile');
  const retries = { retries: 600, factor: 1, minTimeout: 200 };
  const release = await lock(dist, { realpath: false, retries, stale: 60_000 });
  const isBuilt = isBuiltFrom(sources) || (await build(files, sources));
  await release();
  if (!isBuilt) process.exit(1);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildIfStale();
