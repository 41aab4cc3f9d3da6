import type { FileStart } from '../../codecs/file-start.ts';
import { PackedReader } from '../../codecs/packed-reader.ts';
import { unpackedSize } from '../../codecs/unpack.ts';
import type { DataFile } from '../../data-file.ts';
import { columnsOf } from './columns.ts';
import { KIND, readBlock, readHeader } from './container.ts';

export async function probeAvro(start: FileStart): Promise<DataFile> {
  const reader = new PackedReader(start.stream(), KIND);
  try {
    const header = await readHeader(reader);
    const columns = reader.checked(() => columnsOf(header.schema));
    const first = (await reader.fill(1)) ? await readBlock(reader, header) : undefined;
    const blocks = first && (await reader.fill(1)) ? unpackedSize(start.source) / first.storedBytes : undefined;
    return {
      source: start.source,
      layout: { format: 'avro' },
      names: columns.map(({ name }) => name),
      types: columns.map(({ type }) => type),
      evidence: columns.map(() => 0),
      // A file with no rows is not held to its table's columns, so an estimate is never none.
      rows: blocks ? Math.ceil(Math.max(1, first?.count ?? 0) * blocks) : (first?.count ?? 0),
      isComplete: true,
      warnings: [],
    };
  } finally {
    await reader.close();
  }
}
