import { groupBy } from '../../base/collections.ts';
import type { DataFile } from '../data-file.ts';

/** A file that was split into several has a header only in the first. */
export function borrowHeaders(files: readonly DataFile[]): [DataFile, DataFile][] {
  const unnamed = files.filter(({ isUnnamed }) => isUnnamed);
  const lists = unnamed.length > 0 ? files.filter(({ layout, isUnnamed }) => layout.delimiter && !isUnnamed) : [];
  const headers = groupBy(
    new Map(lists.map(({ names }) => [JSON.stringify(names), names])).values(),
    (names) => names.length,
  );
  return unnamed.flatMap((file): [DataFile, DataFile][] => {
    const [names, other] = headers.get(file.names.length) ?? [];
    const warnings = [...file.warnings, 'has no header, and was given that of the other files.'];
    return names && !other ? [[file, { ...file, names, isUnnamed: undefined, warnings }]] : [];
  });
}
