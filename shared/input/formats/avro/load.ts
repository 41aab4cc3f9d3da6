import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { MB } from '../../../base/sizes.ts';
import { literal } from '../../../sql/quote.ts';
import type { TaskContext } from '../../../tasks/task.ts';
import { damaged } from '../../codecs/codec.ts';
import type { Conversion } from '../../convert/conversion.ts';
import { convert, Misparsed } from '../../convert/convert.ts';
import type { Rows } from '../../convert/recipe.ts';
import type { Piece } from '../../data-file.ts';
import { isNested } from '../../values/common-type.ts';
import type { Loading } from '../format.ts';
import { blocksOf } from './blocks.ts';
import { type AvroColumn, columnsOf } from './columns.ts';
import { KIND, recordsOf } from './container.ts';
import { type Decoder, decoderOf } from './decoder.ts';
import { scalarOf } from './scalars.ts';
import type { AvroType } from './schema.ts';

/** Rows on their way to DuckDB, which reads them as JSON Lines in the types of the schema. */
interface Spool {
  readonly file: string;
  rows: number;
  bytes: number;
  longest: number;
}

export async function loadAvro(
  piece: Piece,
  { conversion, writer, chunkBytes }: Loading,
  { stores, scratch, meter }: TaskContext,
): Promise<void> {
  const wanted = new Set(conversion.bound.fields.flatMap(({ name, isFolder }) => (isFolder ? [] : [name])));
  const spool: Spool = { file: join(scratch, 'avro.jsonl'), rows: 0, bytes: 0, longest: 0 };
  let columns: AvroColumn[] = [];
  let decode: Decoder | undefined;
  const flush = async (): Promise<void> => {
    await writer.add(spool.bytes, (file) => convert(rowsOf(spool, columns, conversion), file, conversion));
    conversion.report.lines += spool.rows;
    meter.rowsIn += spool.rows;
    [spool.rows, spool.bytes] = [0, 0];
    rmSync(spool.file);
  };
  try {
    for await (const { header, block } of blocksOf(stores.input, piece)) {
      if (!decode) columns = columnsOf(header.schema, true).filter(({ name }) => wanted.has(name));
      decode ??= jsonDecoder(header.schema);
      meter.bytesIn += block.storedBytes;
      add(spool, recordsOf(block, decode), columns);
      if (spool.bytes >= chunkBytes) await flush();
    }
    if (spool.rows > 0) await flush();
  } catch (error) {
    throw error instanceof Misparsed ? damaged(KIND, error.message) : error;
  } finally {
    rmSync(spool.file, { force: true });
  }
}

function jsonDecoder(schema: AvroType): Decoder {
  return decoderOf(schema, (type) => scalarOf(type).asJson);
}

function add(spool: Spool, records: Iterable<unknown>, columns: readonly AvroColumn[]): void {
  let text = '';
  for (const record of records as Iterable<Record<string, unknown> | null>) {
    const row: Record<string, unknown> = {};
    for (const [at, { field }] of columns.entries()) row[`c${at}`] = field === undefined ? record : record?.[field];
    const line = JSON.stringify(row);
    text += `${line}\n`;
    spool.rows++;
    spool.bytes += line.length + 1;
    spool.longest = Math.max(spool.longest, line.length);
    if (text.length < MB) continue;
    appendFileSync(spool.file, text);
    text = '';
  }
  appendFileSync(spool.file, text);
}

function rowsOf({ file, rows, longest }: Spool, columns: readonly AvroColumn[], { report }: Conversion): Rows {
  const types = columns.map(({ type }, at) => `c${at}: ${literal(type)}`);
  // A character takes up to three bytes.
  const options = `format = 'newline_delimited', compression = 'uncompressed', hive_partitioning = false,
    maximum_object_size = ${Math.max(MB, 3 * longest + 1)}`;
  return {
    from: `read_json(${literal(file)}, columns = {${types.join(', ') || "c0: 'BOOLEAN'"}}, ${options})`,
    count: rows,
    field({ name, type = '' }, isNative) {
      const carried = `c${columns.findIndex((column) => column.name === name)}`;
      const value = type.includes('BLOB') ? `CAST(${carried} AS ${type})` : carried;
      return isNative ? value : `CAST(${isNested(type) ? `to_json(${value})` : value} AS VARCHAR)`;
    },
    locate: async (positions) => positions.map((position) => ({ line: report.lines + position + 1, text: '' })),
  };
}
