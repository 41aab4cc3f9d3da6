import { stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { UsageError } from '../shared/base/errors.ts';
import type { Catalog } from '../shared/catalog/job.ts';
import { fixedStart } from '../shared/input/location/pattern.ts';
import { folderPlace, locatedPlace } from '../shared/input/location/place.ts';
import { hasASay } from '../shared/input/side-files/set-aside.ts';
import { folderOf, isDataPath, tableFormatOf } from '../shared/input/table-files.ts';
import { DirectoryStore } from '../shared/store/directory-store.ts';
import type { StoredObject } from '../shared/store/object-store.ts';

export interface Upload extends StoredObject {
  readonly file: string;
}

export interface UploadPlan {
  /** With its closing slash. */
  readonly folder: string;
  readonly uploads: readonly Upload[];
  readonly leftOut: readonly { readonly file: string; readonly reason: string }[];
}

/** `target` is a table, perhaps followed by folders within it. Its files keep their paths below those given. */
export async function findUploads(target: string, paths: readonly string[]): Promise<Upload[]> {
  const names = target.replace(/\/+$/, '').split('/');
  if (names.some((name) => name === '' || name.startsWith('.')) || target.startsWith('_') || (await isFile(target))) {
    throw new UsageError(
      `"${target}" cannot name a table. Write the table first, then the files: pintail upload flights 2008.csv`,
    );
  }
  const found = new Map<string, Upload>();
  for (const next of (await Promise.all(paths.map(uploadsAt))).flat()) {
    const other = found.get(next.key);
    if (other && other.file !== next.file && isDataPath(next.key))
      throw new UsageError(
        `${other.file} and ${next.file} would both be ${names.join('/')}/${next.key}. Upload the folder above them.`,
      );
    found.set(next.key, next);
  }
  if (![...found.values()].some(({ key, size }) => isLog(`/${key}`) || (size > 0 && isDataPath(key))))
    throw new UsageError(`There is nothing to upload in ${paths.join(', ')}: all is empty, hidden or not data.`);
  return [...found.values()];
}

/** Gives each file the key at which its table will see it. */
export function planUpload(
  target: string,
  found: readonly Upload[],
  declarations: Catalog['tables'],
  inputPrefix = '',
): UploadPlan {
  const [name = '', ...below] = target.replace(/\/+$/, '').split('/');
  const declaration = declarations[name.toLowerCase()];
  const [pattern] = declaration?.location ?? [];
  const home = pattern === undefined ? `${inputPrefix}${name}/` : folderOf(fixedStart(pattern));
  const folder = (home.startsWith(inputPrefix) ? home : inputPrefix) + below.map((part) => `${part}/`).join('');
  const all = found.map((upload) => ({ ...upload, key: folder + upload.key }));
  const place = declaration?.location ? locatedPlace(all, declaration) : folderPlace(all, declaration, inputPrefix);
  const taken = new Set(place.objects.map(({ key }) => key));
  const reasons = new Map(place.leftOut.map(({ key, reason }) => [key, reason]));

  const isWanted = ({ key }: Upload): boolean => taken.has(key) || isLog(key);
  const stray = all.find(
    (upload) => !isWanted(upload) && !reasons.has(upload.key) && isDataPath(upload.key.slice(folder.length)),
  );
  if (stray) {
    throw new UsageError(
      `${stray.file} would be ${stray.key}, which is not in the location of ${name}: ${declaration?.location?.join(' or ')}. Write the folders that come after ${home || 'the top of the bucket'} behind the table's name, as in: pintail upload ${name}/FOLDER/FOLDER ${stray.file}`,
    );
  }
  const leftOut = all
    .filter((upload) => !isWanted(upload))
    .map(({ file, key }) => ({ file, reason: reasons.get(key) ?? 'hidden' }));
  return { folder, uploads: all.filter(isWanted), leftOut };
}

/** Without its log, a table would be read with the files that the log has disowned. */
function isLog(key: string): boolean {
  return hasASay(key) || tableFormatOf(key) !== undefined;
}

/** A file where the table belongs means that the table was left out. */
async function isFile(path: string): Promise<boolean> {
  return path.includes('.') && Boolean((await stat(path).catch(() => undefined))?.isFile());
}

/** A folder's files keep their paths within it, so that `year=2008/` folders survive. */
async function uploadsAt(path: string): Promise<Upload[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new UsageError(`${path} does not exist.`);
  if (!found.isDirectory()) return [{ file: path, key: basename(path), size: found.size, etag: '' }];
  // Uploaded on its own, a partition's folder must still give its rows their value.
  const folder = basename(path).includes('=') ? `${basename(path)}/` : '';
  return (await new DirectoryStore(path).list()).map((file) => ({
    ...file,
    file: join(path, file.key),
    key: folder + file.key,
  }));
}
