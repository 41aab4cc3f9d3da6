import { Readable } from 'node:stream';
import yauzl from 'yauzl';
import { messageOf } from '../../base/errors.ts';
import { KB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore, StoredObject } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { ZipMember } from '../data-file.ts';
import { LIMITS } from '../limits.ts';
import { isDataPath, tableFormatOf } from '../table-files.ts';

const METHODS: Readonly<Record<number, ZipMember['method']>> = { 0: 'stored', 8: 'deflate', 12: 'bzip2', 93: 'zstd' };
const DOCUMENT = /\.(html?|pdf|md|rst|rtf|docx?|xml|xsd|png|jpe?g|gif|css|url)$/i;
const NOTES =
  /(^|[/_ -])(read_?me|licen[cs]e|terms|codebook|documentation|citation)[^/]*(\.txt)$|(^|\/)datapackage\.json$/i;

/** The members that hold data, in the order of their names. Undefined for a workbook, which is a file and no archive. */
export async function dataMembers(store: ObjectStore, object: StoredObject): Promise<ZipMember[] | undefined> {
  let kind: 'archive' | 'document' | 'workbook' = 'archive';
  const members = await listZip(store, object, (name) => {
    if (name === 'xl/workbook.xml') kind = 'workbook';
    else if (kind === 'archive' && (name === '[Content_Types].xml' || name === 'mimetype')) kind = 'document';
    const tableFormat = tableFormatOf(`/${name}`);
    if (tableFormat) throw new Unreadable(`holds a table in ${tableFormat} format. Export its rows as plain Parquet.`);
    return kind === 'archive' && isDataPath(name) && !DOCUMENT.test(name) && !NOTES.test(name);
  });
  if (kind === 'archive' && members.length === 0) throw new Unreadable('is a zip with no data file in it.');
  if (kind === 'archive') return members;
  if (kind === 'workbook') return undefined;
  throw new Unreadable('is a spreadsheet or a document that Pintail does not read. Save it as .xlsx or CSV.');
}

/** The wanted members that are not empty, in the order of their names. */
export async function listZip(
  store: ObjectStore,
  object: StoredObject,
  isWanted: (name: string) => boolean,
): Promise<ZipMember[]> {
  const reader = new ObjectReader(store, object);
  const members: ZipMember[] = [];
  try {
    // Names are only labels here, so the library's refusal of those that would be unsafe on a disk is not wanted.
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, object.size, {
      decodeStrings: false,
      autoClose: false,
    });
    if (zip.entryCount > LIMITS.zipMembers) throw new Unreadable(`has over ${LIMITS.zipMembers} members, the limit.`);
    for await (const entry of zip.eachEntry()) {
      const path = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      const name = path.replace(/^(\.{0,2}\/)+/, '');
      if (!isWanted(name) || entry.uncompressedSize === 0) continue;
      if (entry.isEncrypted()) throw new Unreadable('is encrypted. Zip it without a password.');
      const method = METHODS[entry.compressionMethod];
      if (!method)
        throw new Unreadable(`uses zip method ${entry.compressionMethod}. Zip it with Deflate, or use gzip.`);
      const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const range = { start, end: start + entry.compressedSize };
      members.push({ name, range, method, size: entry.uncompressedSize, crc: entry.crc32 });
    }
  } catch (error) {
    if (reader.failure || error instanceof Unreadable) throw reader.failure ?? error;
    throw new Unreadable(`is a truncated or corrupt zip file (${messageOf(error).replace(/\.$/, '')}).`);
  }
  members.sort((a, b) => a.range.start - b.range.start);
  if (members.some(({ range }, index) => range.start < (members[index - 1]?.range.end ?? 0))) {
    throw new Unreadable('is a corrupt zip file (its members overlap).');
  }
  return members.sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
}

/** Serves the library's many small reads from a few pages. */
class ObjectReader extends yauzl.RandomAccessReader {
  /** What the store threw, which is no fault of the file. */
  failure?: unknown;
  private pages: { start: number; bytes: Buffer }[] = [];

  constructor(
    private readonly store: ObjectStore,
    private readonly object: StoredObject,
  ) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.bytes(start, end), { objectMode: false });
  }

  private async *bytes(start: number, end: number): AsyncGenerator<Buffer> {
    const { key, etag, size } = this.object;
    if (end > size) throw new Error('unexpected end of file');
    let page = this.pages.find((held) => held.start <= start && end <= held.start + held.bytes.length);
    if (!page) {
      const range = { start, end: Math.max(end, start + 128 * KB) };
      const bytes = await readBytes(this.store, key, { etag, range }).catch((error) => {
        this.failure = error;
        throw error;
      });
      page = { start, bytes };
    }
    this.pages = [page, ...this.pages.filter((held) => held !== page)].slice(0, 3);
    yield page.bytes.subarray(start - page.start, end - page.start);
  }
}
