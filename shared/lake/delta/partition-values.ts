import { blobText, type Field, sqlType, TIMESTAMPTZ } from '../schema.ts';
import type { LakeFile } from '../snapshot.ts';
import type { Change } from './log-task.ts';

const WITHOUT_ZONE = /^[\d-]+[ T][\d:.]+$/;

/** A file's partition values, by field key. `zone` is that of a timestamp which has none. */
export function constantsOf(file: Change, partitions: readonly Field[], zone = 'UTC'): LakeFile['constants'] {
  const constants = partitions.map((field) => {
    const value = writtenValue(file, field);
    if (value === null) return [field.key, null];
    if (lacksZone(value, field)) return [field.key, `${value} ${zone}`];
    return [field.key, sqlType(field.type) === 'BLOB' ? blobText(bytesOf(value)) : value];
  });
  return Object.fromEntries(constants);
}

/** Older writers put such a value in the zone of their own machine, and the table does not say which that was. */
export function partitionsWithoutZone(files: readonly Change[], partitions: readonly Field[]): Field[] {
  return partitions.filter((field) => files.some((file) => lacksZone(writtenValue(file, field) ?? '', field)));
}

/** Spark writes the bytes as text. delta-rs writes an escape for each, whose backslash outlasts parsing the JSON. */
function bytesOf(value: string): Buffer {
  return /^(\\u00[\dA-F]{2})+$/.test(value) ? Buffer.from(value.replaceAll('\\u00', ''), 'hex') : Buffer.from(value);
}

function lacksZone(value: string, { type }: Field): boolean {
  return sqlType(type) === TIMESTAMPTZ && WITHOUT_ZONE.test(value);
}

function writtenValue({ partition = {} }: Change, { storedNames }: Field): string | null {
  const isIts = (key: string): boolean => storedNames.some((name) => name.toLowerCase() === key.toLowerCase());
  const value = Object.entries(partition).find(([key]) => isIts(key))?.[1];
  return !value || value === '__HIVE_DEFAULT_PARTITION__' ? null : value;
}
