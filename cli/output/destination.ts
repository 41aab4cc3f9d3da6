import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { access, constants, mkdir, mkdtemp, realpath, rename, rmdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../../shared/base/errors.ts';
import { FORMATS, type Format, type OutputOptions } from '../options.ts';
import { removingAfter } from './leftovers.ts';
import { windowWidth } from './table.ts';
import { type Batches, formatRows, type TextStyle } from './text-formats.ts';

const OTHER_ENDINGS: Record<string, Format> = { '.ndjson': 'jsonl', '.tab': 'tsv', '.pq': 'parquet' };
/** Endings that promise something other than the CSV which a file would otherwise get. */
const UNWRITTEN_ENDINGS = /^\.(gz|bz2|zst|xz|zip|xlsx?|ods|html?|xml|arrow|feather|avro|orc|db|duckdb|sqlite)$/;

/** The one asked for; else the one that the file's name implies; else CSV for a file and a table for the screen. */
export function formatOf({ format, out }: OutputOptions): Format {
  if (format === 'parquet' && out === undefined && process.stdout.isTTY)
    throw new UsageError('Parquet is not text: add --out FILE.');
  if (format || out === undefined) return format ?? 'table';
  const ending = extname(out).toLowerCase();
  if (UNWRITTEN_ENDINGS.test(ending))
    throw new UsageError(`Pintail writes no ${ending} files. End the name with .csv, .tsv, .json, .jsonl or .parquet.`);
  return FORMATS.find((name) => `.${name}` === ending) ?? OTHER_ENDINGS[ending] ?? 'csv';
}

export async function isFolder(path: string): Promise<boolean> {
  return /[\\/]$/.test(path) || Boolean((await stat(path).catch(() => undefined))?.isDirectory());
}

export function partName(index: number, format: Format): string {
  return `part-${String(index).padStart(5, '0')}.${format}`;
}

/** Refuses a path before any work is done for it. Folders that are missing will be made later. */
export async function checkWritable(path: string | undefined, wanted: 'file' | 'folder' | 'either'): Promise<void> {
  if (path === undefined) return;
  if (path === '') throw new UsageError('The path to write to is empty.');
  const refuse = (reason: string): never => {
    throw new UsageError(`Cannot write ${path}: ${reason}.`);
  };
  if (/^s3:\/\//i.test(path)) refuse('give a path on this machine');
  if (wanted === 'file' && (await isFolder(path))) refuse("it is a folder, so add a file's name");
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isDirectory() && wanted !== 'folder') {
    await access(path, constants.W_OK).catch(() => refuse('it is read-only'));
    if (!existing.isFile()) return;
  }
  let folder =
    existing?.isFile() && wanted !== 'folder' ? dirname(await realpath(path)) : path.replace(/(?<=.)\/+$/, '');
  while (folder !== dirname(folder) && !(await stat(folder).catch(() => undefined))) folder = dirname(folder);
  // Only trying tells: permissions say nothing of a disk that is read-only or full.
  await mkdtemp(join(folder, '.pintail-')).then(rmdir, ({ code }) =>
    refuse(code === 'ENOTDIR' ? `${folder} is not a folder` : `nothing can be made in ${folder} (${code})`),
  );
}

export function writeText(names: readonly string[], batches: Batches, style: TextStyle, file?: string): Promise<void> {
  const window = file === undefined ? windowWidth() : undefined;
  return writeTo(file, formatRows(names, batches, { ...style, window }));
}

/** To stdout, or to a file that appears only once it is whole. */
export async function writeTo(
  file: string | undefined,
  content: AsyncIterable<string | Buffer> | Iterable<string>,
): Promise<void> {
  if (file === undefined || file === '/dev/stdout') {
    for await (const piece of content) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
    return;
  }
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(content, createWriteStream(file));
  // A file that is replaced keeps the links to it, and its permissions.
  const target = existing ? await realpath(file) : file;
  const draft = join(dirname(target), `.${basename(target)}.${process.pid}`);
  await mkdir(dirname(target), { recursive: true });
  await removingAfter(draft, async () => {
    await pipeline(content, createWriteStream(draft, { mode: existing?.mode }));
    await rename(draft, target);
  });
}
