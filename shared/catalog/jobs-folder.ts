import { existsSync } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, join, resolve, sep } from 'node:path';
import { UsageError } from '../base/errors.ts';
import { PACKAGE_ROOT } from '../base/own-files.ts';
import { type Catalog, JOB_NAME, type Job } from './job.ts';
import { parseJobHeader } from './job-header.ts';

export const JOB_FILE = /\.(sql|job\.ts)$/;
const TABLE_FILE = /\.table\.ya?ml$/;
const TEST_FILE = /\.test\.ya?ml$/;

/** The path of each file in a jobs folder, by the name that it defines. */
export interface JobsFolder {
  readonly jobs: ReadonlyMap<string, string>;
  readonly tables: ReadonlyMap<string, string>;
  /** By the job that they test. */
  readonly tests: ReadonlyMap<string, string>;
}

/** The given folder; else `./jobs`; else the built-in one. */
export function findJobsFolder(option?: string): string {
  if (option !== undefined) return option;
  return existsSync('jobs') ? 'jobs' : join(PACKAGE_ROOT, 'jobs');
}

export async function listJobsFolder(folder: string): Promise<JobsFolder> {
  if (!(await stat(folder).catch(() => undefined))?.isDirectory()) {
    throw new UsageError(`The jobs folder ${resolve(folder)} does not exist.`);
  }
  const paths = (await readdir(folder, { recursive: true }))
    .filter((path) => !path.split(sep).some((name) => name.startsWith('.') || name === 'node_modules'))
    .sort()
    .map((path) => join(folder, path));
  const jobs = byName(paths, JOB_FILE, (name) => name);
  for (const [name, path] of jobs) {
    if (!JOB_NAME.test(name))
      throw new UsageError(`${path}:1: A job's name may hold only a-z, 0-9 and -. Rename the file.`);
  }
  return {
    jobs,
    tables: byName(paths, TABLE_FILE, (name) => name.toLowerCase()),
    tests: byName(paths, TEST_FILE, (name) => name),
  };
}

function byName(paths: readonly string[], ending: RegExp, normalize: (name: string) => string): Map<string, string> {
  const named = new Map<string, string>();
  for (const path of paths.filter((candidate) => ending.test(candidate))) {
    const name = normalize(basename(path).replace(ending, ''));
    if (named.has(name)) throw new UsageError(`${path}:1: The name ${name} is already taken by ${named.get(name)}.`);
    named.set(name, path);
  }
  return named;
}

export async function readJob(path: string): Promise<Job> {
  const name = basename(path).replace(JOB_FILE, '');
  if (path.endsWith('.sql')) return sqlJob(await readText(path), name, path);
  return (await import('./bundle-job.ts')).bundleJob(path, name);
}

export function sqlJob(sql: string, name: string, file: string): Job {
  return { kind: 'sql', ...parseJobHeader(sql, name, file), sql };
}

export async function readTables({ tables }: JobsFolder): Promise<Catalog['tables']> {
  if (tables.size === 0) return {};
  const { parseTableDeclaration } = await import('./table-declaration.ts');
  const declarations = [...tables].map(async ([name, path]) => [
    name,
    parseTableDeclaration(await readText(path), path),
  ]);
  return Object.fromEntries(await Promise.all(declarations));
}

/** Drops the byte-order mark that some editors add. */
async function readText(path: string): Promise<string> {
  const bytes = await readFile(path);
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}
