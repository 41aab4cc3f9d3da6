import type { DataFile } from '../data-file.ts';
import { formatOf } from '../formats/formats.ts';

/** For people: `zip, CSV, semicolons, windows-1252`. */
export function describeFormat(files: readonly DataFile[]): string {
  const descriptions = new Set(files.map(describeFile));
  return `${[...descriptions].join('; ') || 'empty'}${files.length > 1 ? ` (${files.length} members)` : ''}`;
}

function describeFile(file: DataFile): string {
  const { source, layout } = file;
  return [source.member && layout.format !== 'xlsx' && 'zip', source.compression, ...formatOf(layout).describe(file)]
    .filter(Boolean)
    .join(', ');
}
