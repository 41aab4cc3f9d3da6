import { compilePattern, fixedStart, hasWildcard, withoutColumns } from './pattern.ts';

/** How the commit logs and manifests begin that can lie beside a table's files or folders. */
const LOG_STARTS = ['_', '.hoodie/', 'metadata/'];
/** Writers make these folders inside a table, so its log lies above them. */
const INNER_FOLDER = /=|^data$/;

/**
 * The prefixes to list for a location: those of its files, and of any log that has a say in them.
 * A `*` is left only in folders that a named one follows, which is worth finding level by level.
 */
export function prefixesOf(pattern: string): string[] {
  const segments = withoutColumns(pattern).split('/');
  const shallow = foldersBeforeAnyDepth(segments);
  const depth = shallow.findLastIndex((folder) => !hasWildcard(folder)) + 1;
  const folderAt = (count: number): string => asFolder(segments.slice(0, count));
  const start = fixedStart(segments[depth] ?? '');
  const above = shallow.slice(0, depth).flatMap((folder, at) => (at > 0 && INNER_FOLDER.test(folder) ? [at] : []));
  const beside = start === '' ? [] : [depth];
  return [
    folderAt(depth) + start,
    ...[...above, ...beside].flatMap((at) => LOG_STARTS.map((log) => folderAt(at) + log)),
  ];
}

/** The pattern of the folders that a location takes whole, or whole but for the endings of their files. */
export function rootOf(pattern: string): string | undefined {
  const segments = pattern.split('/');
  const folders = foldersBeforeAnyDepth(segments);
  return folders.length > 0 && fixedStart(segments[folders.length] ?? '') === '' ? asFolder(folders) : undefined;
}

/** The part of `prefix` that lies under `inputPrefix`, if any does. */
export function narrowed(prefix: string, inputPrefix: string): string | undefined {
  const [segments, outer] = [prefix.split('/'), inputPrefix.split('/').slice(0, -1)];
  for (const [at, folder] of outer.entries()) {
    const segment = segments[at] ?? '';
    if (at === segments.length - 1) return folder.startsWith(segment) ? inputPrefix : undefined;
    if (!compilePattern(segment).test(folder)) return undefined;
  }
  return inputPrefix + segments.slice(outer.length).join('/');
}

function foldersBeforeAnyDepth(segments: readonly string[]): string[] {
  const deep = segments.findIndex((segment) => segment.includes('**'));
  return segments.slice(0, deep);
}

function asFolder(segments: readonly string[]): string {
  return segments.map((segment) => `${segment}/`).join('');
}
