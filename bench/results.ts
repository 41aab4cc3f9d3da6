import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { version as duckdbVersion } from '@duckdb/node-api';
import { GB } from '../shared/base/sizes.ts';
import { REFERENCE } from './folders.ts';
import { FRAME_VERSIONS } from './systems/frames.ts';
import { SPARK_VERSION } from './systems/spark.ts';
import type { Sizes } from './trial.ts';
import type { Sample } from './workload.ts';

export interface Results {
  /** Figures are comparable only while this stays the same. */
  readonly setup: ReturnType<typeof setupOf>;
  /** By measure, subject and system. */
  readonly cells: Record<string, Record<string, Record<string, Cell>>>;
}

export interface Cell {
  readonly samples: Sample[];
  /** Of its last run. */
  date?: string;
  plan?: string[];
}

function setupOf(sizes: Sizes) {
  return {
    processor: cpus()[0]?.model ?? 'unknown',
    cores: availableParallelism(),
    memoryGb: Math.round(totalmem() / GB),
    system: `${process.platform} ${process.arch}`,
    node: process.versions.node,
    duckdb: duckdbVersion().replace(/^v/, ''),
    spark: SPARK_VERSION,
    ...FRAME_VERSIONS,
    input: REFERENCE ? 'reference' : 'sample',
    sizes,
  };
}

export async function readResults(file: string): Promise<Results> {
  return JSON.parse(await readFile(file, 'utf8'));
}

/** The results so far, unless they come from another machine or input. */
export async function openResults(file: string, sizes: Sizes): Promise<Results> {
  const setup = setupOf(sizes);
  const before = existsSync(file) ? await readResults(file) : undefined;
  const cells = before && isDeepStrictEqual(before.setup, setup) ? before.cells : {};
  return { setup, cells };
}

export async function saveResults(file: string, results: Results): Promise<void> {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
  // A line for each sample.
  const text = JSON.stringify(results, rounded, 1).replace(/\{[^{}[\]]*"seconds"[^{}[\]]*\}/g, (sample) =>
    JSON.stringify(JSON.parse(sample)),
  );
  await writeFile(file, `${text}\n`);
}

export function cellOf({ cells }: Results, measure: string, subject: string, system: string): Cell {
  cells[measure] ??= {};
  cells[measure][subject] ??= {};
  cells[measure][subject][system] ??= { samples: [] };
  return cells[measure][subject][system];
}
