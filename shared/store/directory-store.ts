import { randomUUID } from 'node:crypto';
import {
  type BigIntStats,
  closeSync,
  existsSync,
  fstatSync,
  linkSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { copyFile, link, readdir, rm } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { MB } from '../base/sizes.ts';
import {
  type ListedObject,
  type ListOptions,
  ObjectChanged,
  ObjectMissing,
  type ObjectStore,
  type ReadOptions,
} from './object-store.ts';

/**
 * A directory as an object store: a key is a relative path, and a write appears whole or not at all.
 * Most calls are synchronous, since a trip to the thread pool takes several times as long as they do.
 */
export class DirectoryStore implements ObjectStore {
  readonly root: string;

  constructor(root: string) {
    this.root = resolve(root);
  }

  localPath(key: string): string {
    const path = resolve(this.root, key);
    if (!path.startsWith(join(this.root, sep))) throw new Error(`The key ${key} leads out of ${this.root}.`);
    return path;
  }

  async list(prefix = '', options: ListOptions = {}): Promise<ListedObject[]> {
    return (await this.walk(prefix, [], options)).sort((a, b) =>
      Buffer.compare(Buffer.from(a.key), Buffer.from(b.key)),
    );
  }

  async *stream(key: string, { range, etag, transient }: ReadOptions = {}): AsyncIterable<Buffer> {
    const file = tolerating('ENOENT', () => openSync(this.localPath(key), 'r'));
    if (file === undefined) throw etag ? new ObjectChanged(key) : new ObjectMissing(key);
    try {
      const stats = fstatSync(file, { bigint: true });
      if (etag && etag !== etagOf(stats)) throw new ObjectChanged(key);
      const end = Math.min(range?.end ?? Infinity, Number(stats.size));
      let buffer: Buffer | undefined;
      for (let position = range?.start ?? 0; position < end; ) {
        const length = Math.min(MB, end - position);
        if (!buffer || !transient) buffer = Buffer.allocUnsafe(length);
        const bytesRead = readSync(file, buffer, 0, length, position);
        if (bytesRead === 0) throw new ObjectChanged(key);
        position += bytesRead;
        yield buffer.subarray(0, bytesRead);
        // A long read must not keep signals and other tasks waiting.
        if (position < end) await setImmediate();
      }
    } finally {
      closeSync(file);
    }
  }

  write(key: string, body: string | Buffer): Promise<void> {
    return this.withDraft(key, async (draft, path) => {
      writeFileSync(draft, body);
      renameSync(draft, path);
    });
  }

  writeIfAbsent(key: string, body: string | Buffer): Promise<boolean> {
    return this.withDraft(key, async (draft, path) => {
      writeFileSync(draft, body);
      const linked = (): boolean => {
        linkSync(draft, path);
        return true;
      };
      return tolerating('EEXIST', linked) ?? false;
    });
  }

  upload(key: string, file: string): Promise<void> {
    return this.withDraft(key, async (draft, path) => {
      await link(file, draft).catch(() => copyFile(file, draft));
      renameSync(draft, path);
    });
  }

  async remove(keys: readonly string[]): Promise<void> {
    await Promise.all(keys.map((key) => rm(this.localPath(key), { force: true })));
  }

  private async withDraft<T>(key: string, put: (draft: string, path: string) => Promise<T>): Promise<T> {
    const path = this.localPath(key);
    const draft = join(dirname(path), `.draft-${randomUUID()}`);
    mkdirSync(dirname(path), { recursive: true });
    try {
      return await put(draft, path);
    } finally {
      if (existsSync(draft)) unlinkSync(draft);
    }
  }

  /** Follows symbolic links, except those that lead back to a folder above them. */
  private async walk(prefix: string, above: readonly bigint[], options: ListOptions): Promise<ListedObject[]> {
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    const all = (await readdir(join(this.root, folder)).catch(unless('ENOENT', 'ENOTDIR'))) ?? [];
    const names = all.filter((name) => (folder + name).startsWith(prefix));
    const found = await Promise.all(
      names.map(async (name) => {
        const key = folder + name;
        const stats = statSync(join(this.root, key), { bigint: true, throwIfNoEntry: false });
        if (stats?.isFile()) {
          const object = { key, size: Number(stats.size), etag: etagOf(stats) };
          return [options.dated ? { ...object, writtenAt: Number(stats.mtimeMs) } : object];
        }
        if (!stats?.isDirectory() || above.includes(stats.ino)) return [];
        return options.shallow
          ? [{ key: `${key}/`, size: 0, etag: '' }]
          : this.walk(`${key}/`, [...above, stats.ino], options);
      }),
    );
    return found.flat();
  }
}

/** The change time catches an edit that keeps the size and puts the modification time back. */
function etagOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].map((number) => number.toString(36)).join('-');
}

function unless(...codes: string[]): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (!codes.includes(error.code ?? '')) throw error;
    return undefined;
  };
}

function tolerating<T>(code: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    return unless(code)(error as NodeJS.ErrnoException);
  }
}
