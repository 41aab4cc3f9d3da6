import type { TablePart } from '../../exchange/dataset.ts';
import type { Column } from '../../sql/column.ts';
import type { RunContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import type { ParquetPiece } from '../load/load-parquet.ts';
import type { LoadTask } from '../load/load-task.ts';
import type { Piece } from '../load/read-piece.ts';
import { LOADER_VERSION, nameOf, type Sheet } from '../sheet.ts';
import { batchCrowd, chunkSize, crowdOf, cutSheets } from './cut-sheets.ts';
import { canReadInPlace, type Planned, partsInPlace } from './in-place.ts';
import { identities } from './knowledge.ts';
import type { Loaded } from './learn.ts';
import type { Table } from './table.ts';

export interface SheetResult {
  readonly loaded: Loaded[];
  /** A part that several sheets share is listed under the first. */
  readonly parts: TablePart[];
  problem?: string;
}

/** Loads each sheet by its recipes. What an earlier round or run did already is found in the cache. */
export async function loadRound(
  table: Table,
  columns: readonly Column[],
  planned: readonly Planned[],
  context: RunContext,
): Promise<SheetResult[]> {
  const results = new Map<Sheet, SheetResult>(planned.map(({ sheet }) => [sheet, { loaded: [], parts: [] }]));
  const resultOf = ({ sheet }: { sheet: Sheet }): SheetResult => results.get(sheet) as SheetResult;
  const idOf = identities();
  const crowd = crowdOf([...results.keys()], context.settings.splitSize);
  // A crowd of small Parquet files is loaded too, since each would otherwise be a map task of every job.
  const inPlace = new Set(planned.filter((file) => !crowd.has(file.sheet) && canReadInPlace(file)));

  const slice = async (files: readonly Planned[]): Promise<void> => {
    for (const [at, parts] of (await partsInPlace(`index ${table.name}`, files, context)).entries()) {
      const result = resultOf(files[at] as Planned);
      if (typeof parts === 'string') result.problem = parts;
      else for (const part of parts) result.parts.push(part);
    }
  };
  const load = async (files: readonly Planned[]): Promise<void> => {
    if (files.length === 0) return;
    const cuts = await cutSheets(
      `scan ${table.name}`,
      files.map(({ sheet }) => sheet),
      context,
    );
    const batches = batchCrowd(
      files.flatMap((file, at) => cuts[at]?.map((piece) => ({ ...file, piece })) ?? []),
      crowd,
    );
    const done = await context.tasks.run(
      `load ${table.name}`,
      batches.map((batch) => taskOf(table, batch, idOf, context)),
    );
    const select = Object.fromEntries(columns.map(({ name }, at) => [name, `c${at}`]));
    const rowsBefore = new Map<Sheet, number>();
    for (const [at, { parts, reports }] of done.entries()) {
      const sheetOf = (place: number): Sheet => batches[at]?.[place]?.sheet as Sheet;
      for (const [place, item] of batches[at]?.entries() ?? []) {
        resultOf(item).loaded.push({ piece: item.piece, report: reports[place] as Loaded['report'] });
      }
      for (const { pieces, ...part } of parts) {
        const origins = pieces.map(({ piece, rows }) => {
          const before = rowsBefore.get(sheetOf(piece)) ?? 0;
          rowsBefore.set(sheetOf(piece), before + rows);
          return { object: nameOf(sheetOf(piece).source), firstRow: before + 1, rows };
        });
        resultOf({ sheet: sheetOf(0) }).parts.push({ kind: 'table', store: 'work', ...part, select, origins });
      }
    }
  };
  await together([slice([...inPlace]), load(planned.filter((file) => !inPlace.has(file)))]);
  return planned.map(resultOf);
}

function taskOf(
  table: Table,
  batch: readonly (Planned & { piece: Piece | ParquetPiece })[],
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
