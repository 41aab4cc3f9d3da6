import { createWriteStream } from 'node:fs';
import { access, constants, mkdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../../shared/errors.ts';
import { FORMATS, type Format, type OutputOptions } from '../options.ts';
import { windowWidth } from './table.ts';
import { type Batches, formatRows, type TextStyle } from './text-formats.ts';

/** The one asked for; else the one that the file's name implies; else CSV for a file and a table for the screen. */
export function formatOf({ format, out }: OutputOptions): Format {
  const chosen =
    format ?? (out === undefined ? 'table' : (FORMATS.find((name) => `.${name}` === extname(out)) ?? 'csv'));
  if (chosen === 'parquet' && out === undefined && process.stdout.isTTY)
    throw new UsageError('Parquet is not text: add --out FILE.');
  return chosen;
}

export async function isFolder(path: string): Promise<boolean> {
  return /[\\/]$/.test(path) || Boolean((await stat(path).catch(() => undefined))?.isDirectory());
}

/** Refuses a path before any work is done for it. Folders that are missing will be made. */
export async function checkWritable(path: string | undefined): Promise<void> {
  if (path === undefined) return;
  if (path === '') throw new UsageError('The path to write to is empty.');
  const refusal = (reason: string): UsageError => new UsageError(`Cannot write ${path}: ${reason}.`);
  for (let nearest = path; ; nearest = dirname(nearest)) {
    const found = await stat(nearest).catch(() => undefined);
    if (!found && nearest !== dirname(nearest)) continue;
    if (nearest !== path && !found?.isDirectory()) throw refusal(`${nearest} is not a folder`);
    return access(nearest, constants.W_OK).catch(() => {
      throw refusal(`you have no permission to write to ${nearest}`);
    });
  }
}

export function writeText(names: readonly string[], batches: Batches, style: TextStyle, file?: string): Promise<void> {
  return writeTo(
    file,
    formatRows(names, batches, { ...style, window: file === undefined ? windowWidth() : undefined }),
  );
}

/** To stdout, or to a file that appears only once it is whole. */
export async function writeTo(
  file: string | undefined,
  content: AsyncIterable<string | Buffer> | Iterable<string>,
): Promise<void> {
  if (file === undefined) return pipeline(content, process.stdout, { end: false });
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(content, createWriteStream(file));
  const draft = join(dirname(file), `.${basename(file)}.${process.pid}`);
  await mkdir(dirname(file), { recursive: true });
  try {
    await pipeline(content, createWriteStream(draft));
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}
