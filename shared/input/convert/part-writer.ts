import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../base/collections.ts';
import type { Database } from '../../sql/database.ts';
import { literal, literalList } from '../../sql/quote.ts';
import { PARQUET_OPTIONS } from '../../sql/storage-type.ts';
import type { TaskContext } from '../../tasks/task.ts';

/** A Parquet object in the work store, whose columns are `c0`, `c1` and so on. */
export interface LoadedPart {
  readonly key: string;
  readonly rows: number;
  readonly bytes: number;
  /** Its rows in order, by the places of their pieces in the task. */
  readonly pieces: readonly { readonly piece: number; readonly rows: number }[];
}

/** Stores converted chunks as parts, joining those of small files. */
export class PartWriter {
  readonly parts: LoadedPart[] = [];
  /** The piece whose chunks are being added. */
  piece = 0;
  private held: { file: string; piece: number; rows: number; bytesIn: number }[] = [];
  private files = 0;

  constructor(
    private readonly database: Database,
    private readonly context: TaskContext,
    private readonly chunkBytes: number,
  ) {}

  /** `write` makes a Parquet file from `bytesIn` bytes of input, and says how many rows it has. */
  async add(bytesIn: number, write: (file: string) => Promise<number>): Promise<void> {
    const file = this.nextFile();
    const rows = await write(file);
    if (rows > 0) this.held.push({ file, piece: this.piece, rows, bytesIn });
    if (sum(this.held, (chunk) => chunk.bytesIn) >= this.chunkBytes) await this.flush();
  }

  async flush(): Promise<void> {
    const { stores, outputKey, meter } = this.context;
    const files = this.held.map(({ file }) => file);
    if (files.length === 0) return;
    const file = files.length === 1 ? (files[0] as string) : this.nextFile();
    if (files.length > 1) {
      const all = `read_parquet(${literalList(files)}, hive_partitioning = false)`;
      await this.database.run(`COPY (FROM ${all}) TO ${literal(file)} (${PARQUET_OPTIONS})`);
    }
    const key = `${outputKey}-${this.parts.length}.parquet`;
    const { size: bytes } = await stat(file);
    await stores.work.upload(key, file);
    meter.bytesOut += bytes;
    const pieces = this.held.map(({ piece, rows }) => ({ piece, rows }));
    this.parts.push({ key, rows: sum(pieces, ({ rows }) => rows), bytes, pieces });
    this.held = [];
    await Promise.all([...new Set([...files, file])].map((path) => rm(path)));
  }

  private nextFile(): string {
    return join(this.context.scratch, `part-${this.files++}`);
  }
}
