import pLimit from 'p-limit';
import { MB } from '../../base/sizes.ts';
import { localFile, parquetRows } from '../../exchange/parquet/local-file.ts';
import { type LoadedPart, PartWriter } from '../../input/convert/part-writer.ts';
import type { Problem } from '../../input/plan/problems.ts';
import { withDatabase } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import { PARQUET_OPTIONS } from '../../sql/storage-type.ts';
import { PARALLEL_REQUESTS } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';
import { reading } from '../checked.ts';
import { type Field, sqlType } from '../schema.ts';
import type { Delete } from '../snapshot.ts';
import { DeletedRows, fetchDelete, type Piece } from './deleted-rows.ts';
import { projectColumns, storedFor } from './project.ts';
import { type StoredField, StoredSchemas } from './stored-fields.ts';
import { wholeFile } from './whole-file.ts';

/** Copies the live rows of some data files into one part, with the wanted columns as the table now has them. */
export interface LoadTask extends Task<Loaded> {
  readonly kind: 'lake-load';
  readonly role: 'load';
  readonly version: number;
  readonly fields: readonly Field[];
  readonly needsIds: boolean;
  readonly pieces: readonly Piece[];
  readonly deletes: readonly Delete[];
}

export interface Loaded {
  readonly parts: readonly LoadedPart[];
  readonly problems: readonly Problem[];
}

/** Up to this size, fetching only some columns saves less than its further requests cost. */
const WHOLE_FILE_BYTES = 4 * MB;

export async function loadPieces(task: LoadTask, context: TaskContext): Promise<Loaded> {
  const { scratch: folder, resources, meter } = context;
  const limit = pLimit(PARALLEL_REQUESTS);
  const [paths, deletes] = await together([
    together(
      task.pieces.map((piece) => limit(() => reading(piece.source.key, () => fetchPiece(piece, task, context)))),
    ),
    together(task.deletes.map((one) => limit(fetchDelete, one, context))),
  ]);
  const files = paths.filter((path) => !path.startsWith(folder));
  return withDatabase({ folder, files, memoryBytes: resources.memoryBytes }, async (database) => {
    const schemas = new StoredSchemas(database, task.needsIds);
    const deleted = await DeletedRows.load(database, schemas, deletes);
    const writer = new PartWriter(database, context, Infinity);
    const problems = new Map<string | undefined, Problem>();
    for (const [at, piece] of task.pieces.entries()) {
      const path = paths[at] as string;
      writer.piece = at;
      await reading(piece.source.key, async () => {
        const stored = await schemas.of(path);
        const projected = projectColumns(task.fields, stored, piece);
        for (const problem of projected.problems) problems.set(problem.column, problem);
        const values = task.fields.map(
          ({ type }, place) => `CAST(${projected.values[place]} AS ${sqlType(type)}) AS c${place}`,
        );
        const query = `SELECT ${values.join(', ') || 'true'} FROM ${liveRows(path, piece, stored, deleted)}`;
        await writer.add(0, async (file) => {
          const [copied] = await database.rows<{ Count: bigint }>(
            `COPY (${query}) TO ${literal(file)} (${PARQUET_OPTIONS})`,
          );
          meter.rowsIn += Number(copied?.Count);
          return Number(copied?.Count);
        });
      });
      if (!piece.rows?.start) meter.bytesIn += piece.source.size;
    }
    await writer.flush();
    return { parts: writer.parts, problems: [...problems.values()] };
  });
}

async function fetchPiece({ source, rows }: Piece, task: LoadTask, context: TaskContext): Promise<string> {
  if (source.size <= WHOLE_FILE_BYTES) return wholeFile(source, context);
  const { stores, scratch } = context;
  const footer = await localFile(stores.input, source, scratch);
  const stored = await withDatabase({ folder: scratch }, (database) =>
    new StoredSchemas(database, task.needsIds).of(footer),
  );
  const fields = [...task.fields, ...task.deletes.flatMap((one) => (one.kind === 'equality' ? one.keys : []))];
  // With no column to count by, numbering the rows reads the first.
  const wanted = [...fields.map((field) => storedFor(field, stored)), hidesRowNumbers(stored) ? stored[0] : undefined];
  return localFile(stores.input, source, scratch, { columns: wanted.flatMap((own) => own?.name ?? []), rows });
}

/** What follows FROM. */
function liveRows(path: string, piece: Piece, stored: readonly StoredField[], deleted: DeletedRows): string {
  const [rows, position] = hidesRowNumbers(stored)
    ? [`(SELECT *, row_number() OVER () - 1 AS __position FROM ${parquetRows(path)}) AS __file`, '__file.__position']
    : [parquetRows(path), '__file.file_row_number'];
  const conditions = [
    ...(piece.rows ? [`${position} >= ${piece.rows.start}`, `${position} < ${piece.rows.end}`] : []),
    ...deleted.conditions(piece, stored, position),
  ];
  return conditions.length > 0 ? `${rows} WHERE ${conditions.join(' AND ')}` : rows;
}

function hidesRowNumbers(stored: readonly StoredField[]): boolean {
  return stored.some(({ name }) => name.toLowerCase() === 'file_row_number');
}
