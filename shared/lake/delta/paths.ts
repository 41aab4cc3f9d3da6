import type { StoredObject } from '../../store/object-store.ts';
import { isFullPath, type TableFolder, tidy, withoutScheme } from '../folder.ts';

/** The file that a path in the log names. Such a path is a URI, whole or from the top of the table's folder. */
export function fileAt(uri: string, folder: TableFolder, size?: number): StoredObject {
  return isFullPath(uri) ? folder.locate(unescaped(uri), size) : folder.get(unescaped(uri));
}

/** The same for every way of writing one file's path. */
export function identityOf(uri: string, folder: TableFolder): string {
  const path = unescaped(uri);
  return isFullPath(uri) ? (folder.inside(path) ?? withoutScheme(path)) : tidy(path);
}

function unescaped(uri: string): string {
  try {
    return uri.includes('%') ? decodeURIComponent(uri) : uri;
  } catch {
    return uri;
  }
}
