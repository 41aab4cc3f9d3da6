import { stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import { sum } from '../../shared/base/collections.ts';
import { UsageError } from '../../shared/base/errors.ts';
import { formatSize } from '../../shared/base/sizes.ts';
import { whileHolding } from '../../shared/coordinator/hold.ts';
import { groupByTable } from '../../shared/input/table-files.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { together } from '../../shared/tasks/together.ts';
import type { ReportingOptions, StackOptions } from '../options.ts';
import { plural, printable } from '../output/text.ts';
import { connect } from '../stack.ts';
import { waitFor } from './wait.ts';

interface Upload {
  readonly file: string;
  readonly key: string;
  readonly size: number;
  readonly etag: string;
}

const PARALLEL_UPLOADS = 8;

export async function upload(
  table: string,
  paths: string[],
  options: StackOptions & ReportingOptions & { wait?: boolean },
): Promise<void> {
  const prefix = table.replace(/\/+$/, '');
  if (
    prefix.split('/').some((name) => name === '' || name.startsWith('.')) ||
    prefix.startsWith('_') ||
    (await isFile(table))
  ) {
    throw new UsageError(
      `"${table}" cannot name a table. Write the table first, then the files: pintail upload flights 2008.csv`,
    );
  }
  const found = (await Promise.all(paths.map((path) => uploadsAt(path, prefix)))).flat();
  const uploads = [...groupByTable(found).values()].flat() as Upload[];
  const kept = new Map<string, Upload>();
  for (const next of uploads) {
    const other = kept.get(next.key);
    if (other && other.file !== next.file)
      throw new UsageError(`${other.file} and ${next.file} would both be ${next.key}. Upload the folder above them.`);
    kept.set(next.key, next);
  }
  for (const { file, key } of found) {
    if (!kept.has(key)) console.error(`Left out ${printable(file)}: it is empty, hidden or not data.`);
  }
  if (kept.size === 0) throw new UsageError(`There is nothing to upload in ${paths.join(', ')}.`);

  const stack = await connect(options);
  const { input } = await stack.stores();
  const limit = pLimit(PARALLEL_UPLOADS);
  await whileHolding(stack.control, () =>
    together([...kept.values()].map(({ key, file }) => limit(() => input.upload(key, file)))),
  );
  const size = formatSize(sum(kept.values(), (upload) => upload.size));
  if (!options.quiet) console.error(`Uploaded ${plural(kept.size, 'file')} (${size}) to ${prefix}.`);
  if (options.wait) await waitFor(stack, options);
}

/** A file where the table belongs means that the table was left out. */
async function isFile(path: string): Promise<boolean> {
  return path.includes('.') && Boolean((await stat(path).catch(() => undefined))?.isFile());
}

/** A folder's files keep their paths within it, so that `year=2008/` folders survive. */
async function uploadsAt(path: string, prefix: string): Promise<Upload[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new UsageError(`${path} does not exist.`);
  if (!found.isDirectory()) return [{ file: path, key: `${prefix}/${basename(path)}`, size: found.size, etag: '' }];
  // Uploaded on its own, a partition's folder must still give its rows their value.
  const folder = basename(path).includes('=') ? `${prefix}/${basename(path)}` : prefix;
  return (await new DirectoryStore(path).list()).map((file) => ({
    ...file,
    file: join(path, file.key),
    key: `${folder}/${file.key}`,
  }));
}
