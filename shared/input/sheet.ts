import type { ByteRange, StoredObject } from '../store/object-store.ts';
import type { Evidence } from './values/evidence.ts';

/** Part of every task, so that a change in how files are read leaves no stale part in a cache. */
export const LOADER_VERSION = 3;

export type Compression = 'gzip' | 'bzip2' | 'zstd';

/** Where a sheet's bytes are. */
export interface Source extends StoredObject {
  readonly member?: ZipMember;
  readonly compression?: Compression;
}

export interface ZipMember {
  readonly name: string;
  /** Of the packed bytes in the archive. */
  readonly range: ByteRange;
  readonly method: 'stored' | 'deflate' | 'bzip2' | 'zstd';
  readonly size: number;
  readonly crc: number;
}

interface TextLayoutBase {
  readonly encoding: string;
  /** Titles and the header. */
  readonly skipLines: number;
}

export interface Dialect {
  readonly delimiter: string;
  /** Empty when fields are never quoted. */
  readonly quote: string;
  /** Set when a quote inside quotes may follow this character, as well as another quote. */
  readonly escape?: string;
  /** Spaces around fields are not part of them. */
  readonly trim?: boolean;
}

export interface CsvLayout extends TextLayoutBase, Dialect {
  readonly format: 'csv';
  readonly width: number;
  /** The header's first line, to know it again where files were joined end to end. */
  readonly header?: string;
}

export interface KeyValueLayout extends TextLayoutBase {
  readonly format: 'key-value';
  readonly key: string;
  readonly keyIs: 'first' | 'last';
  /** How many keys the first record has. */
  readonly width: number;
}

export interface LinesLayout extends TextLayoutBase {
  readonly format: 'jsonl' | 'text';
}

export type TextLayout = CsvLayout | KeyValueLayout | LinesLayout;
export type Layout = TextLayout | { readonly format: 'parquet' };

/** The rows of one file, or of one member of a zip, as far as a probe has seen them. */
export interface Sheet {
  readonly source: Source;
  readonly layout: Layout;
  readonly names: readonly string[];
  /** For text: what the values seen under each name look like. */
  readonly evidence: readonly Evidence[];
  /** For Parquet: the type of each name. */
  readonly types?: readonly string[];
  /** For text, an estimate. */
  readonly rows: number;
  /** Whether `names` and `evidence` come from every record. */
  readonly isComplete: boolean;
  /** The names were made up, for want of a header. */
  readonly isUnnamed?: boolean;
  /** No cut may fall before this byte. */
  readonly headerBytes?: number;
  readonly hasQuotedNewlines?: boolean;
  /** The first text among numbers or dates, by name. */
  readonly outliers?: readonly Outlier[];
  readonly warnings: readonly string[];
}

export interface Outlier {
  readonly name: string;
  readonly line: number;
  readonly value: string;
}

export function nameOf({ key, member }: Source): string {
  return member ? `${key} (${member.name})` : key;
}

/** Names match whatever their case and surrounding spaces. */
export function fold(name: string): string {
  return name.trim().normalize().toLowerCase();
}

/** A second chance for declared names: `Flight Date` also finds `flight_date`. */
export function foldLoosely(name: string): string {
  return fold(name).replace(/[\s_]+/g, '');
}

/** Tells apart names that fold alike, and names those that are blank. */
export function distinctNames(cells: readonly string[]): string[] {
  const written = new Set(cells.map(fold));
  const repeats = new Map<string, number>();
  return cells.map((cell, index) => {
    const base = cell.replaceAll('\0', '').trim() || `column${index}`;
    let repeat = repeats.get(fold(base)) ?? 0;
    while (repeat > 0 && written.has(fold(`${base}_${repeat}`))) repeat++;
    repeats.set(fold(base), repeat + 1);
    return repeat === 0 ? base : `${base}_${repeat}`;
  });
}

/** A value from a file, made safe and short for a message. */
export function quoted(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}
