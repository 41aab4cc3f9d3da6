import type { StoredObject } from '../../store/object-store.ts';
import type { TableDeclaration } from '../declaration/schema.ts';
import {
  type DataObject,
  isDataPath,
  type LeftOut,
  partitionOf,
  partitionValue,
  tableFormatOf,
  whyNotData,
} from '../table-files.ts';
import { compilePattern, compileStart, fixedStart, hasWildcard } from './pattern.ts';
import { prefixesOf, rootOf } from './prefixes.ts';

/** What a listing holds for one table, as far as keys and sizes tell. */
export interface Place {
  /** The objects that look like data. */
  readonly objects: readonly DataObject[];
  /** The others that its folder or location takes in. */
  readonly leftOut: readonly LeftOut[];
  /** The folders that hold the table, each with its closing slash. Usually there is one. */
  readonly roots: readonly string[];
  /** All that was listed for it, in key order, with hidden, empty and excluded objects and the logs above its folders. */
  readonly allObjects: readonly StoredObject[];
}

export const EMPTY_FILE = 'empty';

/** What a key that belongs to a table says. */
interface Match {
  /** Its folders and name, without those that the table file spells out. Only these can hide it. */
  readonly path: string;
  readonly folders: Readonly<Record<string, string | null>>;
}

/** A table with no location, given the objects in the folder of its name. */
export function folderPlace(
  allObjects: readonly StoredObject[],
  { exclude }: Pick<TableDeclaration, 'exclude'> = {},
  inputPrefix = '',
): Place {
  const roots = allObjects.flatMap(({ key }) => {
    const end = key.indexOf('/', inputPrefix.length);
    return end < 0 ? [] : [key.slice(0, end + 1)];
  });
  const matchOf = (key: string): Match => {
    const path = key.slice(inputPrefix.length);
    return { path, folders: partitionOf(path.slice(path.indexOf('/') + 1)) };
  };
  return { ...sortOut(allObjects, matchOf, exclude), roots: [...new Set(roots)], allObjects };
}

export function locatedPlace(
  listing: readonly StoredObject[],
  { location = [], exclude }: Pick<TableDeclaration, 'location' | 'exclude'>,
): Place {
  const starts = location.flatMap(prefixesOf).map(compileStart);
  const allObjects = listing.filter(({ key }) => starts.some((start) => start.test(key)));
  const roots = location
    .flatMap((pattern) => rootOf(pattern) ?? [])
    .map(compileStart)
    .flatMap((root) => allObjects.flatMap(({ key }) => root.exec(key)?.[0] ?? []));
  const matchers = location.map(matcherOf);
  const matchOf = (key: string): Match | undefined =>
    matchers.reduce<Match | undefined>((match, next) => match ?? next(key), undefined);
  return { ...sortOut(allObjects, matchOf, exclude), roots: [...new Set(roots)], allObjects };
}

function matcherOf(pattern: string): (key: string) => Match | undefined {
  const whole = compilePattern(pattern);
  const segments = pattern.split('/').filter(Boolean);
  const hiddenStarts = segments
    .filter(hasWildcard)
    .map(fixedStart)
    .filter((start) => /^[._]/.test(start));
  const spelled = new Set(segments.filter((segment) => !hasWildcard(segment)));
  const isAsked = (segment: string): boolean =>
    spelled.has(segment) || hiddenStarts.some((start) => segment.startsWith(start));
  return (key) => {
    const match = whole.exec(key);
    if (!match) return undefined;
    const folders = partitionOf(key);
    for (const name in match.groups) folders[name] = partitionValue(match.groups[name] as string);
    return {
      path: isDataPath(key) ? key : key.replace(/[^/]+/g, (segment) => (isAsked(segment) ? '-' : segment)),
      folders,
    };
  };
}

function sortOut(
  all: readonly StoredObject[],
  matchOf: (key: string) => Match | undefined,
  exclude: readonly string[] = [],
): Pick<Place, 'objects' | 'leftOut'> {
  const excluded = exclude.map(compilePattern);
  const objects: DataObject[] = [];
  const leftOut: LeftOut[] = [];
  for (const object of all) {
    const { key, size } = object;
    const match = key.endsWith('/') ? undefined : matchOf(key);
    if (!match) continue;
    const reason = excluded.some((pattern) => pattern.test(key))
      ? 'excluded by the table file'
      : (whyNotData(match.path) ?? (size === 0 ? EMPTY_FILE : undefined));
    if (reason) leftOut.push({ key, size, reason });
    else objects.push(Object.keys(match.folders).length > 0 ? { ...object, folders: match.folders } : object);
  }
  return { objects, leftOut };
}

/** A table with only empty files, or only a log, is there and has no rows. */
export function isOccupied({ objects, leftOut, allObjects }: Place): boolean {
  return (
    objects.length > 0 ||
    leftOut.some(({ reason }) => reason === EMPTY_FILE) ||
    allObjects.some(({ key }) => tableFormatOf(key))
  );
}
