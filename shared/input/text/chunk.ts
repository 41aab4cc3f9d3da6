import { closeSync, openSync, readSync } from 'node:fs';

/** Whole records in a local file, as UTF-8. It lasts until the next chunk is asked for. */
export interface Chunk {
  readonly file: string;
  /** Lines of the file above the records. */
  readonly headerLines: number;
  readonly bytes: number;
  readonly runs: readonly Run[];
}

/** Bytes of a chunk's file that can be parsed alone, and the line of the piece at which they start, from 0. */
export interface Run {
  readonly start: number;
  readonly end: number;
  readonly line: number;
}

export function* runsOf({ file, runs }: Pick<Chunk, 'file' | 'runs'>): Generator<{ bytes: Buffer; line: number }> {
  const descriptor = openSync(file, 'r');
  try {
    for (const { start, end, line } of runs) {
      const bytes = Buffer.allocUnsafe(end - start);
      if (readSync(descriptor, bytes, 0, bytes.length, start) < bytes.length) throw new Error(`${file} was cut short.`);
      yield { bytes, line };
    }
  } finally {
    closeSync(descriptor);
  }
}
