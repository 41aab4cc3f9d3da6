import type { StoredObject } from '../store/object-store.ts';
import type { Source } from './data-file.ts';
import { FILENAME } from './filename.ts';

const MARKER = /(_\$folder\$|\.crc|\.crdownload|\.md5|\.sha256)$|^(thumbs\.db|desktop\.ini|icon\r)$/i;
const DOCUMENTATION = /^(read_?me|licen[cs]e|copying|changelog|notice)(\.(txt|md|rst|html?|pdf|rtf|docx?))?$/i;
const ENDINGS = /(\.[a-z]\w*)?(\.(gz|gzip|bz2|zst|zstd|zip|snappy|sz|br|lz4|deflate|zz|zlib))?$/i;
const PARTITION = /^([^=]+)=(.*)$/s;
const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';
const TABLE_LOGS = {
  'Delta Lake': /\/_delta_log\//,
  Hudi: /\/\.hoodie\//,
  Iceberg: /\/metadata\/([^/]*\.metadata\.json(\.gz)?|version-hint\.text|snap-[^/]*\.avro)$/,
};
const ANY_TABLE_LOG = new RegExp(
  Object.values(TABLE_LOGS)
    .map(({ source }) => source)
    .join('|'),
);
/** A folder or file that starts with a dot, an underscore or `~$`, unless it is a partition folder. */
const HIDDEN = /^\/|(^|\/)(\.|~\$|_(?![^=/]*=))/;

/** An object of a table, with the columns that its key gives it. */
export type DataObject = StoredObject & Pick<Source, 'folders'>;

/** An object that lies among a table's files and gives it no rows. */
export interface LeftOut {
  readonly key: string;
  readonly size: number;
  /** For people: `a Redshift manifest`. */
  readonly reason: string;
}

/** The table that a path belongs to by its first folder, or at the top by its own name. */
export function tableNameOf(path: string): string {
  const end = path.indexOf('/');
  return (end < 0 ? path.replace(ENDINGS, '') : path.slice(0, end)).toLowerCase();
}

/** False for folder objects, and for what tools and people leave beside their data. */
export function isDataPath(path: string): boolean {
  return whyNotData(path) === undefined;
}

export function whyNotData(path: string): string | undefined {
  if (HIDDEN.test(path)) return 'hidden';
  const name = baseNameOf(path);
  if (name === '' || MARKER.test(name)) return 'a checksum or marker';
  return DOCUMENTATION.test(name) ? 'documentation' : undefined;
}

/** The table format whose log this key belongs to. Such a folder keeps files of rows that were since deleted. */
export function tableFormatOf(key: string): string | undefined {
  return tableLogOf(key)?.format;
}

/** With the folder of the table that the log describes. */
export function tableLogOf(key: string): { format: string; folder: string } | undefined {
  if (!ANY_TABLE_LOG.test(key)) return undefined;
  for (const [format, log] of Object.entries(TABLE_LOGS)) {
    const at = key.search(log);
    if (at >= 0) return { format, folder: key.slice(0, at + 1) };
  }
  return undefined;
}

/** With its closing slash. Empty at the top. */
export function folderOf(key: string): string {
  return key.slice(0, key.lastIndexOf('/') + 1);
}

export function baseNameOf(key: string): string {
  return key.slice(key.lastIndexOf('/') + 1);
}

/** The values that a file's key gives to its rows. */
export function pathValuesOf({ key, folders }: Source): Record<string, string | null> {
  return { [FILENAME]: key, ...folders };
}

/** The values of the folders such as `year=2008/`. */
export function partitionOf(path: string): Record<string, string | null> {
  if (!path.includes('=')) return {};
  const folders = path.split('/').slice(0, -1);
  return Object.fromEntries(
    folders.flatMap((folder) => {
      const [, name, value = ''] = PARTITION.exec(folder) ?? [];
      return name?.trim() ? [[unescaped(name).trim(), partitionValue(value)]] : [];
    }),
  );
}

export function partitionValue(text: string): string | null {
  return text === '' || text === HIVE_NULL || text === 'NULL' ? null : unescaped(text);
}

export function unescaped(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}
