import { posix } from 'node:path';
import { Interrupted, JobFailure } from '../base/errors.ts';
import type { StoredObject } from '../store/object-store.ts';

/**
 * The listed objects of a table's folder. Every path in a table's metadata is looked up here, and tasks are given
 * only what is found, so no path can lead one anywhere else.
 */
export class TableFolder {
  /** By path inside the folder. */
  private readonly objects: ReadonlyMap<string, StoredObject>;
  /** The places where the metadata says the table is, or was before it was copied. */
  private readonly homes = new Set<string>();

  constructor(
    readonly root: string,
    objects: readonly StoredObject[],
  ) {
    const own = objects.filter(({ key }) => key.startsWith(root));
    this.objects = new Map(own.map((object) => [tidy(object.key.slice(root.length)), object]));
  }

  addHome(location: string): void {
    this.homes.add(`${withoutScheme(location).replace(/\/$/, '')}/`);
  }

  /** Where in the folder a full path leads, if it does. */
  inside(location: string): string | undefined {
    return this.underHome(location) ?? this.underName(location);
  }

  /** The file at a full path. `size` is what the metadata says of it. */
  locate(location: string, size?: number): StoredObject {
    const known = this.underHome(location);
    if (known !== undefined) return this.get(known);
    // Another table's folder may have the same name, so the file must agree with what is said of it.
    const namesake = this.objects.get(this.underName(location) ?? '');
    if (!namesake || namesake.size !== (size ?? namesake.size)) throw this.outside(location);
    return namesake;
  }

  /** The file at a path from the top of the folder. */
  get(path: string): StoredObject {
    const object = this.find(path);
    if (object) return object;
    throw leadsOut(tidy(path)) ? this.outside(path) : missing(this.root + path);
  }

  find(path: string): StoredObject | undefined {
    return this.objects.get(tidy(path));
  }

  outside(location: string): JobFailure {
    return new JobFailure(
      `The metadata in ${this.root} names ${location}, which is outside the table's folder. Only files inside it are read.`,
    );
  }

  private underHome(location: string): string | undefined {
    const path = withoutScheme(location);
    const paths = [...this.homes].flatMap((home) => {
      if (home === './') return leadsOut(path) ? [] : [path];
      return path.startsWith(home) ? [path.slice(home.length)] : [];
    });
    return this.likeliest(paths);
  }

  /** The part of a path after a folder with the table's name. */
  private underName(location: string): string | undefined {
    const path = `/${withoutScheme(location)}`;
    const paths = [this.root, ...this.homes].flatMap((home) => {
      const name = `/${posix.basename(home)}/`;
      const starts = [path.indexOf(name), path.lastIndexOf(name)].filter((start) => start >= 0);
      return starts.map((start) => path.slice(start + name.length));
    });
    return this.likeliest(paths);
  }

  private likeliest(paths: readonly string[]): string | undefined {
    return paths.find((path) => this.objects.has(path)) ?? paths.at(-1);
  }
}

/** A listing takes time and a copy arrives piece by piece, so a later run may well find the file. */
export function missing(key: string): Interrupted {
  return new Interrupted(`The table needs ${key}, which is missing. It was removed, or has not arrived yet.`);
}

export function isFullPath(path: string): boolean {
  return /^([a-z][a-z\d+.-]*:)?\//i.test(path);
}

/** `s3://`, `s3a://`, `file:/` and `file:///` are spellings that writers mix. */
export function withoutScheme(location: string): string {
  return tidy(location.replace(/^[a-z][a-z\d+.-]*:\/+/i, '/'));
}

export function tidy(path: string): string {
  return /(^|\/)\.\.?(\/|$)|\/\//.test(path) ? posix.normalize(path) : path;
}

function leadsOut(path: string): boolean {
  return /^(\.\.)?\/|^\.\.$/.test(path);
}
