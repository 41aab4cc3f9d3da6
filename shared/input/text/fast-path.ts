import type { Conversion } from '../convert/conversion.ts';
import type { Layout } from '../data-file.ts';
import type { Chunk } from './chunk.ts';
import type { Framer } from './framer.ts';

/** Makes a format's fast path for one piece. The result is called for each of its chunks. */
export type FastPathOf<L extends Layout> = (reader: PieceReader<L>) => (expectedBytes: number) => FastPath | undefined;

export interface PieceReader<L extends Layout> {
  readonly layout: L;
  readonly framer: Framer;
  readonly conversion: Conversion;
  /** Where some rows of a chunk, given by their positions in order, stand in the piece. */
  locate(chunk: Chunk, positions: readonly number[]): { line: number; text: string }[];
}

/** Watches the records of one chunk go by, to tell whether native code can be trusted with them. */
export interface FastPath {
  /** Takes whole records. Gives how many lines they are, if it has counted them anyway. */
  add(records: readonly Buffer[]): number | undefined;
  /** Writes the chunk as `convert` does. Gives nothing, having reported nothing, if it needs the tolerant path. */
  convert(chunk: Chunk, file: string): Promise<{ read: number; kept: number } | undefined>;
}
