import { Unreadable } from '../../base/unreadable.ts';
import type { TableFolder } from '../folder.ts';
import type { DeletionVector } from '../snapshot.ts';
import type { VectorDescriptor } from './actions.ts';
import { fileAt } from './paths.ts';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARACTERS = 20;
/** In a file, a vector has its length before it and its checksum after it. */
const FRAME_BYTES = 8;
/** A file of vectors starts with its version. */
const FIRST_OFFSET = 1;

export function vectorOf(descriptor: VectorDescriptor, folder: TableFolder): DeletionVector {
  const { storageType, pathOrInlineDv: text, offset, sizeInBytes, cardinality: rows } = descriptor;
  const start = offset || FIRST_OFFSET;
  const range = { start, end: start + sizeInBytes + FRAME_BYTES };
  switch (storageType) {
    case 'i':
      return { kind: 'vector', rows, inline: fromZ85(text).toString('base64', 0, sizeInBytes) };
    case 'p':
      return { kind: 'vector', rows, source: fileAt(text, folder), range };
    case 'u': {
      const prefix = text.slice(0, -UUID_CHARACTERS);
      const hex = fromZ85(text.slice(-UUID_CHARACTERS)).toString('hex');
      const name = `deletion_vector_${hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}.bin`;
      return { kind: 'vector', rows, source: folder.get(prefix ? `${prefix}/${name}` : name), range };
    }
    default:
      throw new Unreadable(`has a deletion vector of the storage type "${storageType}", which Pintail cannot read.`);
  }
}

/** Five characters are four bytes. */
function fromZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.ceil(text.length / 5) * 4);
  for (let group = 0; group * 5 < text.length; group++) {
    const digits = [...text.slice(group * 5, group * 5 + 5).padEnd(5)].map((character) => Z85.indexOf(character));
    const value = digits.reduce((total, digit) => total * 85 + digit);
    if (digits.includes(-1) || value >= 2 ** 32) throw new Unreadable('has a deletion vector that is not valid Z85.');
    bytes.writeUInt32BE(value, group * 4);
  }
  return bytes;
}
