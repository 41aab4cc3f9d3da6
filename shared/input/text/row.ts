import { Unreadable } from '../../base/unreadable.ts';
import { LIMITS } from '../limits.ts';
import { fold } from '../names.ts';
import type { Evidence } from '../values/evidence.ts';

/** One record, as parsed in JavaScript. */
export interface Row {
  /** Counted from 0 at the start of the text that was parsed. */
  readonly line: number;
  /** As written, without its line end. */
  readonly text: string;
  /** An empty or missing field is NULL. */
  readonly fields: readonly (string | null | undefined)[];
  /** Why the row cannot be read, with what would make it readable. */
  readonly fault?: string;
  /** A short row is padded. The others are not data. */
  readonly oddity?: Oddity;
  /** For JSON, whose values have kinds of their own. */
  readonly evidence?: readonly (Evidence | undefined)[];
}

export type Oddity = 'short' | 'blank' | 'header';

/** The keys met so far in a format whose records name their fields, each with its place in a row. */
export class Keys {
  readonly names: string[] = [];
  /** The spellings that differ only by case, and were met in one record. */
  readonly twins = new Set<string>();
  private readonly places = new Map<string, number>();
  private readonly foldedPlaces = new Map<string, number>();

  has(name: string): boolean {
    return this.foldedPlaces.has(fold(name));
  }

  placeOf(key: string): number {
    let place = this.places.get(key);
    if (place !== undefined) return place;
    if (this.places.size >= LIMITS.columns) throw tooWide();
    const name = key.replaceAll('\0', '').trim() || 'column';
    place = this.foldedPlaces.get(fold(name)) ?? this.names.push(name) - 1;
    this.foldedPlaces.set(fold(name), place);
    this.places.set(key, place);
    return place;
  }
}

export function tooWide(): Unreadable {
  return new Unreadable(`has more than ${LIMITS.columns} columns, which is the limit.`);
}

export function linesOf(text: string): string[] {
  const lines = text.split(text.includes('\r') ? /\r\n|\n|\r/ : '\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}
