import type { StoredObject } from '../../store/object-store.ts';
import type { ListedLake } from '../lake-format.ts';

export const VERSION_HINT = 'metadata/version-hint.text';
export const METADATA_SUFFIX = /(\.gz)?\.metadata\.json(\.gz)?$/;

export function isMetadataFile(path: string): boolean {
  return /^metadata\/[^/.][^/]*$/.test(path) && METADATA_SUFFIX.test(path);
}

/** The metadata file that the table file or Glue names, or else all those among which the current one is found. */
export function metadataDeciders(table: ListedLake): StoredObject[] {
  const { root, objects, declaration } = table;
  const named =
    declaration?.glueAnswer && 'location' in declaration.glueAnswer
      ? declaration.glueAnswer.location
      : declaration?.metadata;
  if (named) return [namedMetadata(table, named) ?? []].flat();
  return objects.filter(({ key }) => key === root + VERSION_HINT || isMetadataFile(key.slice(root.length)));
}

/** Takes a file's name, its path in the table's folder, or its full path wherever that folder was at the time. */
export function namedMetadata({ root, objects }: ListedLake, named: string): StoredObject | undefined {
  const path = `/${named.includes('/') ? '' : 'metadata/'}${named}`;
  const fitting = objects.filter(({ key }) => key.includes('.json') && path.endsWith(key.slice(root.length - 1)));
  return fitting.sort((a, b) => b.key.length - a.key.length)[0];
}
