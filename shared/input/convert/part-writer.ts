import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../base/collections.ts';
import type { Database } from '../../sql/database.ts';
import { literal, literalList } from '../../sql/quote.ts';
import { PARQUET_OPTIONS } from '../../sql/storage-type.ts';
import type { TaskContext } from '../../tasks/task.ts';
import type { Dictionaries, Encoded } from '../encode/chunk-encoder.ts';
import { type RowGroup, writeParquet } from '../encode/parquet-file.ts';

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
  private held: { content: string | RowGroup; piece: number; rows: number; bytesIn: number }[] = [];
  private files = 0;
  private dictionaries?: Dictionaries;

  constructor(
    private readonly database: Database,
    private readonly context: TaskContext,
    private readonly chunkBytes: number,
  ) {}

  /** `write` makes a Parquet file from `bytesIn` bytes of input, and says how many rows it has. Or it gives the rows. */
  async add(bytesIn: number, write: (file: string) => Promise<number | Encoded>): Promise<void> {
    const file = this.nextFile();
    const written = await write(file);
    const [content, rows] = typeof written === 'number' ? [file, written] : [written, written.rows];
    if (rows > 0) this.held.push({ content, piece: this.piece, rows, bytesIn });
    this.dictionaries = typeof written === 'number' ? undefined : written.dictionaries;
    if (sum(this.held, (chunk) => chunk.bytesIn) >= this.chunkBytes) await this.flush();
  }

  /** Those of the last chunk, if it is still held. They are given once, since a chunk that fails may spoil them. */
  takeDictionaries(): Dictionaries | undefined {
    const { dictionaries } = this;
    this.dictionaries = undefined;
    return dictionaries;
  }

  async flush(): Promise<void> {
    const { stores, outputKey, meter } = this.context;
    const files = this.heldFiles();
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
    this.dictionaries = undefined;
    await Promise.all([...new Set([...files, file])].map((path) => rm(path)));
  }

  /** Row groups that follow one another share a file. */
  private heldFiles(): string[] {
    const runs: (string | RowGroup[])[] = [];
    for (const { content } of this.held) {
      const last = runs.at(-1);
      if (typeof content === 'string') runs.push(content);
      else if (Array.isArray(last)) last.push(content);
      else runs.push([content]);
    }
    return runs.map((run) => {
      if (typeof run === 'string') return run;
      const file = this.nextFile();
      writeParquet(file, run);
      return file;
    });
  }

  private nextFile(): string {
    return join(this.context.scratch, `part-${this.files++}`);
  }
}
