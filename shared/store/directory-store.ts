import { randomUUID } from 'node:crypto';
import { type BigIntStats, readSync } from 'node:fs';
import { copyFile, link, mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { MB } from '../sizes.ts';
import { ObjectChanged, ObjectMissing, type ObjectStore, type ReadOptions, type StoredObject } from './object-store.ts';

/** A directory as an object store: a key is a relative path, and a write appears whole or not at all. */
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

  async list(prefix = ''): Promise<StoredObject[]> {
    const objects = await this.walk(prefix.slice(0, prefix.lastIndexOf('/') + 1), []);
    return objects
      .filter(({ key }) => key.startsWith(prefix))
      .sort((a, b) => Buffer.compare(Buffer.from(a.key), Buffer.from(b.key)));
  }

  async *stream(key: string, { range, etag, transient }: ReadOptions = {}): AsyncIterable<Buffer> {
    const file = await open(this.localPath(key)).catch(unless('ENOENT'));
    if (!file) throw etag ? new ObjectChanged(key) : new ObjectMissing(key);
    try {
      const stats = await file.stat({ bigint: true });
      if (etag && etag !== etagOf(stats)) throw new ObjectChanged(key);
      const end = Math.min(range?.end ?? Infinity, Number(stats.size));
      let buffer: Buffer | undefined;
      for (let position = range?.start ?? 0; position < end; ) {
        const length = Math.min(MB, end - position);
        if (!buffer || !transient) buffer = Buffer.allocUnsafe(length);
        // Such a reader computes without pause, and would only wait for the thread pool.
        const bytesRead = transient
          ? readSync(file.fd, buffer, 0, length, position)
          : (await file.read(buffer, 0, length, position)).bytesRead;
        if (bytesRead === 0) throw new ObjectChanged(key);
        position += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  }

  write(key: string, body: string | Buffer): Promise<void> {
    return this.withDraft(key, async (draft, path) => {
      await writeFile(draft, body);
      await rename(draft, path);
    });
  }

  writeIfAbsent(key: string, body: string | Buffer): Promise<boolean> {
    return this.withDraft(key, async (draft, path) => {
      await writeFile(draft, body);
      return (await link(draft, path).then(() => true, unless('EEXIST'))) ?? false;
    });
  }

  upload(key: string, file: string): Promise<void> {
    return this.withDraft(key, async (draft, path) => {
      await link(file, draft).catch(() => copyFile(file, draft));
      await rename(draft, path);
    });
  }

  async remove(keys: readonly string[]): Promise<void> {
    await Promise.all(keys.map((key) => rm(this.localPath(key), { force: true })));
  }

  private async withDraft<T>(key: string, put: (draft: string, path: string) => Promise<T>): Promise<T> {
    const path = this.localPath(key);
    const draft = join(dirname(path), `.draft-${randomUUID()}`);
    await mkdir(dirname(path), { recursive: true });
    try {
      return await put(draft, path);
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** Follows symbolic links, except those that lead back to a folder above them. */
  private async walk(folder: string, above: readonly bigint[]): Promise<StoredObject[]> {
    const names = (await readdir(join(this.root, folder)).catch(unless('ENOENT'))) ?? [];
    const found = await Promise.all(
      names.map(async (name) => {
        const key = folder + name;
        const stats = await stat(join(this.root, key), { bigint: true }).catch(unless('ENOENT'));
        if (stats?.isFile()) return [{ key, size: Number(stats.size), etag: etagOf(stats) }];
        return stats?.isDirectory() && !above.includes(stats.ino) ? this.walk(`${key}/`, [...above, stats.ino]) : [];
      }),
    );
    return found.flat();
  }
}

/** The change time catches an edit that keeps the size and puts the modification time back. */
function etagOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].map((number) => number.toString(36)).join('-');
}

function unless(code: string): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (error.code !== code) throw error;
    return undefined;
  };
}
