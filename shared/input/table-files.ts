import { groupBy } from '../base/collections.ts';
import type { StoredObject } from '../store/object-store.ts';

const MARKER = /(_\$folder\$|\.crc|\.crdownload|\.md5|\.sha256)$|^(thumbs\.db|desktop\.ini|icon\r)$/i;
const DOCUMENTATION = /^(read_?me|licen[cs]e|copying|changelog|notice)(\.(txt|md|rst|html?|pdf|rtf|docx?))?$/i;
const PARTITION = /^([^=]+)=(.*)$/s;
const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** The objects that hold data, by the lower-cased name of their table. */
export function groupByTable(objects: readonly StoredObject[]): Map<string, StoredObject[]> {
  const kept = objects.filter(({ key, size }) => size > 0 && (isDataPath(key) || isTableLog(key)));
  return groupBy(kept, ({ key }) => tableNameOf(key));
}

export function tableNameOf(key: string): string {
  const [first = '', ...rest] = key.split('/');
  return (rest.length > 0 ? first : first.replace(/(\.[a-z]\w*)?(\.(gz|gzip|bz2|zst|zstd|zip))?$/i, '')).toLowerCase();
}

/** False for folder objects, and for what tools and people leave beside their data. */
export function isDataPath(path: string): boolean {
  const segments = path.split('/');
  const name = segments.at(-1) ?? '';
  const isHidden = (segment: string): boolean => /^(\.|_|~\$)/.test(segment) && !/^_[^=]*=/.test(segment);
  return (
    name !== '' && segments[0] !== '' && !segments.some(isHidden) && !MARKER.test(name) && !DOCUMENTATION.test(name)
  );
}

/** The table format whose log this key belongs to. Such a folder keeps files of rows that were since deleted. */
export function tableFormatOf(key: string): string | undefined {
  if (key.includes('/_delta_log/')) return 'Delta Lake';
  if (key.includes('/.hoodie/')) return 'Hudi';
  return /\/metadata\/([^/]*\.metadata\.json(\.gz)?|version-hint\.text|snap-[^/]*\.avro)$/.test(key)
    ? 'Iceberg'
    : undefined;
}

function isTableLog(key: string): boolean {
  return tableFormatOf(key) !== undefined && /^[^._/]/.test(key);
}

/** The values that folders such as `year=2008/` give to a file's rows. */
export function partitionOf(key: string): Record<string, string | null> {
  const folders = key.split('/').slice(1, -1);
  return Object.fromEntries(
    folders.flatMap((folder) => {
      const [, name, value] = PARTITION.exec(folder) ?? [];
      if (!name?.trim()) return [];
      return [[unescaped(name).trim(), !value || value === HIVE_NULL || value === 'NULL' ? null : unescaped(value)]];
    }),
  );
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
