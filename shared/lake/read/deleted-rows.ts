import { crc32 } from 'node:zlib';
import { groupBy } from '../../base/collections.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { parquetRows } from '../../exchange/parquet/local-file.ts';
import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import type { ByteRange } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { TaskContext } from '../../tasks/task.ts';
import { reading } from '../checked.ts';
import type { Field, LakeType } from '../schema.ts';
import type { Delete, DeletionVector, EqualityDeletes, LakeFile } from '../snapshot.ts';
import { projectColumn, storedFor } from './project.ts';
import { visitDeletedRows } from './roaring.ts';
import type { StoredField, StoredSchemas } from './stored-fields.ts';
import { wholeFile } from './whole-file.ts';

/** A delete with its bytes at hand: a bitmap, or the path of a Parquet file. */
export type Fetched =
  (DeletionVector & { readonly bitmap: Buffer }) | (Exclude<Delete, DeletionVector> & { readonly path: string });

/** Some rows of a data file, and the places in the task's list of the deletes that apply to them. */
export interface Piece extends Pick<LakeFile, 'source' | 'constants' | 'pathEnd'> {
  readonly rows?: ByteRange;
  readonly deletes: readonly number[];
}

export async function fetchDelete(one: Delete, context: TaskContext): Promise<Fetched> {
  if ('inline' in one) return { ...one, bitmap: Buffer.from(one.inline, 'base64') };
  const { key, etag, size } = one.source;
  return reading(key, async () => {
    if (one.kind !== 'vector') return { ...one, path: await wholeFile(one.source, context) };
    const { range } = one;
    if (range.end > size || range.end - range.start < 12)
      throw new Unreadable('lacks a deletion vector that the table places in it.');
    const framed = await readBytes(context.stores.input, key, { etag, range });
    const bitmap = framed.subarray(4, -4);
    if (framed.readUInt32BE(0) !== bitmap.length || framed.readUInt32BE(framed.length - 4) !== crc32(bitmap))
      throw new Unreadable('has a deletion vector with the wrong length or checksum.');
    return { ...one, bitmap };
  });
}

/** A task's deletes as tables in its database. Each row there has the place of the delete that it came from. */
export class DeletedRows {
  /** By keys, as JSON. */
  private readonly equalityTables = new Map<string, string>();

  private constructor(
    private readonly database: Database,
    private readonly deletes: readonly Fetched[],
  ) {}

  static async load(database: Database, schemas: StoredSchemas, deletes: readonly Fetched[]): Promise<DeletedRows> {
    const rows = new DeletedRows(database, deletes);
    if (deletes.length === 0) return rows;
    await database.run(`
      CREATE TABLE runs (origin INTEGER, first BIGINT, count INTEGER);
      CREATE TABLE positions (origin INTEGER, path VARCHAR, position BIGINT)`);
    for (const [origin, one] of deletes.entries()) {
      await reading('source' in one ? one.source.key : 'The log', async () => {
        if (one.kind === 'vector') await rows.addVector(origin, one);
        else if (one.kind === 'positions') await rows.addPositions(origin, one.path);
        else await rows.addValues(origin, one, await schemas.of(one.path));
      });
    }
    return rows;
  }

  /** Conditions that a row of the piece meets unless it is deleted. `position` is SQL for its number in the file. */
  conditions(piece: Piece, stored: readonly StoredField[], position: string): string[] {
    const { rows, pathEnd = '', constants } = piece;
    const alike = groupBy(piece.deletes, (origin) => {
      const one = this.deletes[origin] as Fetched;
      return one.kind === 'equality' ? JSON.stringify(one.keys) : one.kind;
    });
    return [...alike].map(([kind, origins]) => {
      const [one, own] = [this.deletes[origins[0] as number] as Fetched, `origin IN (${origins})`];
      const absentFrom = (deleted: string): string =>
        `NOT EXISTS (FROM (${deleted}) AS __deleted(position) WHERE __deleted.position = ${position})`;
      if (one.kind === 'positions')
        return absentFrom(
          `SELECT position FROM positions WHERE ${own} AND ends_with('/' || path, ${literal(pathEnd)})`,
        );
      if (one.kind === 'vector') {
        const near = rows ? `AND first < ${rows.end} AND first + count > ${rows.start}` : '';
        return absentFrom(`SELECT unnest(range(first, first + count)) FROM runs WHERE ${own} ${near}`);
      }
      const matches = one.keys.map(
        (key, at) => `__deleted.key${at} IS NOT DISTINCT FROM ${keyValue(key, stored, constants)}`,
      );
      return `NOT EXISTS (FROM ${this.equalityTables.get(kind)} AS __deleted WHERE __deleted.${own} AND ${matches.join(' AND ')})`;
    });
  }

  private addVector(origin: number, { bitmap, rows }: Extract<Fetched, DeletionVector>): Promise<void> {
    return this.database.append('runs', async (appender) => {
      let found = 0;
      visitDeletedRows(bitmap, (first, count) => {
        appender.appendInteger(origin);
        appender.appendBigInt(BigInt(first));
        appender.appendInteger(count);
        appender.endRow();
        found += count;
      });
      if (found !== rows) throw new Unreadable(`has a deletion vector of ${found} rows, where the table says ${rows}.`);
    });
  }

  private async addPositions(origin: number, path: string): Promise<void> {
    const names = (await this.database.describe(`FROM ${parquetRows(path)}`)).map(({ name }) => name);
    if (!names.includes('file_path') || !names.includes('pos'))
      throw new Unreadable('is not a position delete file: it lacks file_path or pos.');
    await this.database.run(`INSERT INTO positions SELECT ${origin}, file_path, pos FROM ${parquetRows(path)}`);
  }

  private async addValues(
    origin: number,
    { keys, path }: EqualityDeletes & { readonly path: string },
    stored: readonly StoredField[],
  ): Promise<void> {
    const absent = keys.find((key) => !storedFor(key, stored));
    if (absent) throw new Unreadable(`deletes rows by ${absent.name}, but has no such column.`);
    const values = keys.map((key, at) => `${keyValue(key, stored, {})} AS key${at}`);
    const query = `SELECT ${origin} AS origin, ${values.join(', ')} FROM ${parquetRows(path)}`;
    const known = this.equalityTables.get(JSON.stringify(keys));
    const table = known ?? `values${origin}`;
    this.equalityTables.set(JSON.stringify(keys), table);
    await this.database.run(known ? `INSERT INTO ${table} ${query}` : `CREATE TABLE ${table} AS ${query}`);
  }
}

function keyValue(key: Field, stored: readonly StoredField[], constants: Piece['constants']): string {
  const leaf = (value: string, type?: LakeType): string =>
    type?.kind === 'struct' ? leaf(`struct_extract_at(${value}, 1)`, type.fields[0]?.type) : value;
  return leaf(projectColumn(key, stored, constants), key.type);
}
