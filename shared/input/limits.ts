import { MB } from '../base/sizes.ts';

/** Far above what real files have. They keep a damaged or hostile file from taking all of a task's memory or time. */
export const LIMITS = {
  recordBytes: 16 * MB,
  columns: 10_000,
  /** Levels of JSON inside a record. */
  nesting: 64,
  /** Unpacked bytes for each packed byte, once `freeExpansion` have been unpacked. */
  expansion: 800,
  freeExpansion: 512 * MB,
  /** Codecs around one file. */
  layers: 3,
  zipMembers: 10_000,
  zstdWindow: 128 * MB,
  /** What can only be unpacked whole: a block of Avro, Snappy or LZ4. */
  blockBytes: 128 * MB,
  /** Items of an Avro block that take no bytes, as nulls do. */
  avroEmptyItems: 1_000_000,
} as const;
