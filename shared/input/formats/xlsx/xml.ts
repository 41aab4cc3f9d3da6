import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { formatSize } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import type { ObjectStore } from '../../../store/object-store.ts';
import { damaged } from '../../codecs/codec.ts';
import { readLazily, unpack } from '../../codecs/unpack.ts';
import type { Source, ZipMember } from '../../data-file.ts';
import { LIMITS } from '../../limits.ts';
import { tooLong } from '../../text/lines.ts';

/** Names of elements come without their prefixes. */
export interface Listener {
  open?(name: string, attributes: Readonly<Record<string, string | undefined>>): void;
  text?(text: string): void;
  close?(name: string): void;
}

export function damagedWorkbook(reason: string): Unreadable {
  return damaged('.xlsx', reason);
}

/** Tells a listener of some XML, and pauses after each chunk and at the end. */
export async function* parseXml(bytes: AsyncIterable<Buffer>, listener: Listener): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const decoder = new StringDecoder();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let sinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    sinceTag = 0;
    listener.open?.(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => listener.close?.(local(name)));
  parser.on('text', (text) => listener.text?.(text));
  parser.on('cdata', (text) => listener.text?.(text));
  parser.on('error', ({ message }) => {
    throw damagedWorkbook(message.replace(/\.$/, ''));
  });
  for await (const chunk of bytes) {
    if (sinceTag > LIMITS.recordBytes) throw tooLong();
    sinceTag += chunk.length;
    parser.write(decoder.write(chunk));
    yield;
  }
  parser.close();
  yield;
}

export function bytesOf(store: ObjectStore, workbook: Source, member: ZipMember): AsyncIterable<Buffer> {
  const source = { ...workbook, member };
  return unpack(source, readLazily(store, source, member.range));
}

/** For a part of a workbook whose content is kept in memory. A part that is absent has none. */
export async function readPart(
  store: ObjectStore,
  workbook: Source,
  member: ZipMember | undefined,
  listener: Listener,
): Promise<void> {
  if (!member) return;
  if (member.size > LIMITS.blockBytes)
    throw new Unreadable(`has ${member.name} over the limit of ${formatSize(LIMITS.blockBytes)}. Save it as CSV.`);
  for await (const _ of parseXml(bytesOf(store, workbook, member), listener));
}
