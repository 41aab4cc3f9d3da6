import { existsSync } from 'node:fs';
import { appendFile, cp, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join, relative, resolve } from 'node:path';
import { messageOf, UsageError } from '../../shared/base/errors.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { runProgram } from '../local/run-program.ts';

export interface InitOptions {
  /** Default: the working directory. */
  readonly folder?: string;
}

type Versions = Readonly<Record<string, string>>;

interface Manifest {
  readonly version?: string;
  readonly dependencies?: Versions;
  readonly devDependencies?: Versions;
  readonly peerDependencies?: Versions;
}

const TEMPLATE = join(PACKAGE_ROOT, 'templates', 'project');
const TOOLS = ['@types/node', 'aws-cdk', 'aws-cdk-lib', 'constructs', 'tsx', 'typescript'];
const IGNORED = ['node_modules', 'cdk.out', '.pintail', 'pintail-report.html'];

/** Makes a CDK project with one job and sample rows. It adds to package.json and .gitignore, and overwrites nothing. */
export async function init({ folder: given = '.' }: InitOptions = {}): Promise<void> {
  const folder = resolve(given);
  const files = (await readdir(TEMPLATE, { recursive: true })).filter((name) => basename(name).includes('.'));
  const taken = files.filter((name) => name !== 'README.md' && existsSync(join(folder, name)));
  if (taken.length > 0) {
    throw new UsageError(`This would overwrite ${taken.join(', ')}. Name a new folder: pintail init my-project`);
  }

  await mkdir(folder, { recursive: true });
  await extendManifest(folder);
  await cp(TEMPLATE, folder, { recursive: true, force: false });
  await extendGitignore(join(folder, '.gitignore'));

  const enter = folder === resolve('.') ? '' : `  cd ${relative('.', folder)}\n`;
  console.error(`Made a project with the job customer-totals. Next:

${enter}  npm install
  npx pintail run customer-totals --data data
  npx pintail test
  npx pintail local up
  npx pintail upload orders data/orders --wait --local
  npx pintail query customer-totals Ada --local`);
}

async function extendManifest(folder: string): Promise<void> {
  const path = join(folder, 'package.json');
  const ours = await readManifest(join(PACKAGE_ROOT, 'package.json'));
  const theirs = existsSync(path) ? await readManifest(path) : {};
  const known = { ...ours.devDependencies, ...ours.peerDependencies, ...ours.dependencies };
  const present = { ...theirs.devDependencies, ...theirs.dependencies };
  const tools = TOOLS.filter((name) => !present[name]).map((name) => [name, known[name]]);

  const manifest = {
    private: true,
    type: 'module',
    ...theirs,
    dependencies: { ...theirs.dependencies, ...(present.pintail ? {} : { pintail: await vendor(folder, ours) }) },
    devDependencies: { ...theirs.devDependencies, ...Object.fromEntries(tools) },
  };
  await writeFile(path, `${JSON.stringify(manifest, null, 2)}\n`);
}

/** Pintail is on no registry, so a project that does not say where it comes from gets this copy, packed. */
async function vendor(folder: string, { version }: Manifest): Promise<string> {
  const destination = join(folder, 'vendor');
  await mkdir(destination, { recursive: true });
  const pack = ['pack', '--ignore-scripts', '--loglevel=error', '--pack-destination', destination];
  await runProgram('npm', pack, { doing: 'Packing Pintail', cwd: PACKAGE_ROOT });
  return `file:vendor/pintail-${version}.tgz`;
}

async function readManifest(path: string): Promise<Manifest> {
  try {
    return JSON.parse(await readFile(path, 'utf8'));
  } catch (error) {
    throw new UsageError(`${path}: ${messageOf(error)}`);
  }
}

async function extendGitignore(path: string): Promise<void> {
  const lines = (existsSync(path) ? await readFile(path, 'utf8') : '').split(/\r?\n/);
  const added = IGNORED.filter((name) => !lines.includes(name)).map((name) => `${name}\n`);
  await appendFile(path, [lines.at(-1) ? '\n' : '', ...added].join(''));
}
