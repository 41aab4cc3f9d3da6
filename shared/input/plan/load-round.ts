import type { TablePart } from '../../exchange/dataset.ts';
import type { Column } from '../../sql/column.ts';
import type { RunContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import type { Piece } from '../data-file.ts';
import { type DataFile, LOADER_VERSION, nameOf } from '../data-file.ts';
import type { LoadTask } from '../input-tasks/load-task.ts';
import { batchSmallFiles, chunkSize, cutFiles, filesToBatch } from './cut-files.ts';
import { canReadInPlace, type Planned, partsInPlace } from './in-place.ts';
import { identities } from './inference.ts';
import type { Loaded } from './learn.ts';
import type { Table } from './table.ts';

export interface FileResult {
  readonly loaded: Loaded[];
  /** A part that several files share is listed under the first. */
  readonly parts: TablePart[];
  problem?: string;
}

/** Loads each file by its recipes. What an earlier round or run did already is found in the cache. */
export async function loadRound(
  table: Table,
  columns: readonly Column[],
  planned: readonly Planned[],
  context: RunContext,
): Promise<FileResult[]> {
  const results = new Map<DataFile, FileResult>(planned.map(({ file }) => [file, { loaded: [], parts: [] }]));
  const resultOf = ({ file }: { file: DataFile }): FileResult => results.get(file) as FileResult;
  const idOf = identities();
  const batched = filesToBatch([...results.keys()], context.settings.splitSize);
  // Small Parquet files that are many are loaded too, since each would otherwise be a map task of every job.
  const inPlace = new Set(planned.filter((one) => !batched.has(one.file) && canReadInPlace(one)));

  const slice = async (some: readonly Planned[]): Promise<void> => {
    for (const [at, parts] of (await partsInPlace(`index ${table.name}`, some, context)).entries()) {
      const result = resultOf(some[at] as Planned);
      if (typeof parts === 'string') result.problem = parts;
      else for (const part of parts) result.parts.push(part);
    }
  };
  const load = async (some: readonly Planned[]): Promise<void> => {
    if (some.length === 0) return;
    const cuts = await cutFiles(
      `scan ${table.name}`,
      some.map(({ file }) => file),
      context,
    );
    const batches = batchSmallFiles(
      some.flatMap((one, at) => cuts[at]?.map((piece) => ({ ...one, piece })) ?? []),
      batched,
    );
    const done = await context.tasks.run(
      `load ${table.name}`,
      batches.map((batch) => taskOf(table, batch, idOf, context)),
    );
    const select = Object.fromEntries(columns.map(({ name }, at) => [name, `c${at}`]));
    const rowsBefore = new Map<DataFile, number>();
    for (const [at, { parts, reports }] of done.entries()) {
      const fileOf = (place: number): DataFile => batches[at]?.[place]?.file as DataFile;
      for (const [place, item] of batches[at]?.entries() ?? []) {
        resultOf(item).loaded.push({ piece: item.piece, report: reports[place] as Loaded['report'] });
      }
      for (const { pieces, ...part } of parts) {
        const lineage = pieces.map(({ piece, rows }) => {
          const before = rowsBefore.get(fileOf(piece)) ?? 0;
          rowsBefore.set(fileOf(piece), before + rows);
          return { object: nameOf(fileOf(piece).source), firstRow: before + 1, rows };
        });
        resultOf({ file: fileOf(0) }).parts.push({ kind: 'table', store: 'work', ...part, select, lineage });
      }
    }
  };
  await together([slice([...inPlace]), load(planned.filter((one) => !inPlace.has(one)))]);
  return planned.map(resultOf);
}

function taskOf(
  table: Table,
  batch: readonly (Planned & { piece: Piece })[],
  idOf: (recipes: object) => number,
  { settings }: RunContext,
): LoadTask {
  const lists = [...new Map(batch.map(({ recipes }) => [idOf(recipes), recipes])).values()];
  const pieces = batch.map(({ piece, recipes }) => ({
    ...piece,
    recipes: lists.findIndex((list) => idOf(list) === idOf(recipes)),
  }));
  return {
    kind: 'load',
    role: 'load',
    version: LOADER_VERSION,
    recipes: lists,
    pieces,
    chunkBytes: chunkSize(settings.splitSize),
    skipLimit: table.declaration.skip_bad_rows ?? 0,
  };
}
