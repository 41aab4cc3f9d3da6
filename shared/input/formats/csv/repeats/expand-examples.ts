import { type ColumnChunk, type PageHeader, parquetMetadata, parquetReadObjects, type SchemaElement } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { writePlain } from 'hyparquet-writer/src/plain.js';
import { MB } from '../../../../base/sizes.ts';
import { packBits } from './pack-bits.ts';
import type { RepeatedColumn } from './repeat-finder.ts';

const MAGIC = Buffer.from('PAR1');
const PAGE_ROWS = 65_536;
const NULL = -1;

/**
 * Makes the Parquet file of all rows from that of their examples. Parquet can store a column as a dictionary and an
 * index for each row, which is what a repeated column already is. Gives nothing for nested types.
 */
export async function expandExamples(
  examples: Buffer,
  columns: readonly RepeatedColumn[],
  rows: number,
): Promise<Uint8Array | undefined> {
  const file = new Uint8Array(examples).buffer;
  const metadata = parquetMetadata(file);
  const elements = metadata.schema.slice(1);
  if (elements.length !== columns.length || metadata.key_value_metadata?.length) return undefined;
  // Read without their logical types, the values stay exactly as they are stored.
  const schema = metadata.schema.map((element) => ({ ...element, converted_type: undefined, logical_type: undefined }));
  const stored = await parquetReadObjects({ file, metadata: { ...metadata, schema }, utf8: false });

  const writer = new ByteWriter(MB);
  writer.appendBytes(MAGIC);
  const chunks = elements.map((element, at) =>
    writeColumn(writer, element, columns[at] as RepeatedColumn, (example) => stored[example]?.[element.name]),
  );
  const num_rows = BigInt(rows);
  const row_groups = [{ columns: chunks, num_rows, total_byte_size: BigInt(writer.offset - MAGIC.length) }];
  writeMetadata(writer, { ...metadata, created_by: 'Pintail', num_rows, row_groups });
  writer.appendBytes(MAGIC);
  return writer.getBytes();
}

function writeColumn(
  writer: ByteWriter,
  { name, type = 'BYTE_ARRAY', type_length }: SchemaElement,
  { texts, exampleOf }: RepeatedColumn,
  valueIn: (example: number) => unknown,
): ColumnChunk {
  // Booleans have no dictionary: the value is the index.
  const isBoolean = type === 'BOOLEAN';
  const dictionary: unknown[] = [];
  const indexOf = new Int32Array([...exampleOf.keys()].reduce((a, b) => Math.max(a, b)) + 1);
  for (const [text, example] of exampleOf) {
    const value = valueIn(example) ?? null;
    indexOf[text] = value === null ? NULL : isBoolean ? Number(value) : dictionary.push(value) - 1;
  }

  const start = BigInt(writer.offset);
  if (!isBoolean) {
    const dictionary_page_header = { num_values: dictionary.length, encoding: 'PLAIN' } as const;
    writePage(writer, { type: 'DICTIONARY_PAGE', dictionary_page_header }, (page) =>
      writePlain(page, dictionary, type, type_length),
    );
  }
  const data_page_offset = BigInt(writer.offset);
  const encoding = isBoolean ? 'RLE' : 'RLE_DICTIONARY';
  const bits = 32 - Math.clz32(Math.max(1, dictionary.length - 1));
  const [levels, indexes] = [new Int32Array(PAGE_ROWS), new Int32Array(PAGE_ROWS)];
  for (let first = 0; first < texts.length; first += PAGE_ROWS) {
    const pageTexts = texts.subarray(first, first + PAGE_ROWS);
    const values = separateNulls(pageTexts, indexOf, levels, indexes);
    const data_page_header = {
      num_values: pageTexts.length,
      encoding,
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    } as const;
    writePage(writer, { type: 'DATA_PAGE', data_page_header }, (page) => {
      writeBits(page, levels.subarray(0, pageTexts.length));
      if (isBoolean) return writeBits(page, indexes.subarray(0, values));
      page.appendUint8(bits);
      page.appendBytes(packBits(indexes.subarray(0, values), bits));
    });
  }
  const size = BigInt(writer.offset) - start;
  return {
    file_offset: start,
    meta_data: {
      type,
      path_in_schema: [name],
      codec: 'UNCOMPRESSED',
      encodings: isBoolean ? ['RLE'] : ['PLAIN', 'RLE', encoding],
      num_values: BigInt(texts.length),
      total_uncompressed_size: size,
      total_compressed_size: size,
      dictionary_page_offset: isBoolean ? undefined : start,
      data_page_offset,
    },
  };
}

/** Parquet stores a level for each row, 0 for NULL, and an index for each of the others. Gives how many those are. */
function separateNulls(texts: Int32Array, indexOf: Int32Array, levels: Int32Array, indexes: Int32Array): number {
  let values = 0;
  for (let row = 0; row < texts.length; row++) {
    const index = indexOf[texts[row] as number] as number;
    const level = ~index >>> 31;
    levels[row] = level;
    indexes[values] = index;
    values += level;
  }
  return values;
}

/** Ones and zeros, after their length in bytes. */
function writeBits(writer: ByteWriter, bits: Int32Array): void {
  const packed = packBits(bits, 1);
  writer.appendUint32(packed.length);
  writer.appendBytes(packed);
}

function writePage(
  writer: ByteWriter,
  header: Omit<PageHeader, 'uncompressed_page_size' | 'compressed_page_size'>,
  writeBody: (page: ByteWriter) => void,
): void {
  const page = new ByteWriter();
  writeBody(page);
  writePageHeader(writer, { ...header, uncompressed_page_size: page.offset, compressed_page_size: page.offset });
  writer.appendBytes(page.getBytes());
}
