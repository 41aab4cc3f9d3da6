import { crc32 } from 'node:zlib';
import { groupBy } from '../../shared/base/collections.ts';

const little = (bytes, ...values) =>
  Buffer.concat(values.map((value) => Buffer.from(new BigUint64Array([BigInt(value)]).buffer, 0, bytes)));
const big = (value) => little(4, value).reverse();

/** Sorted row numbers as a deletion vector. With `runs`, every other container is written as runs. */
export function bitmap(rows, { runs = false } = {}) {
  const containers = [...groupBy(rows, (row) => row >> 16)].map(([key, own], at) => {
    const values = own.map((row) => row & 0xffff);
    const isRuns = runs && at % 2 === 0;
    const body = isRuns ? asRuns(values) : values.length > 4096 ? asBits(values) : little(2, ...values);
    return { header: little(2, key, values.length - 1), isRuns, body };
  });
  const flags = containers.reduce((all, { isRuns }, at) => all | (Number(isRuns) << at), 0);
  const cookie = runs
    ? [little(2, 12347, containers.length - 1), little(1, flags)]
    : [little(4, 12346, containers.length)];
  const start = Buffer.concat([...cookie, ...containers.map(({ header }) => header)]);
  const hasOffsets = !runs || containers.length >= 4;
  let offset = start.length + 4 * containers.length;
  const offsets = containers.map(({ body }) => {
    offset += body.length;
    return little(4, offset - body.length);
  });
  const bodies = containers.map(({ body }) => body);
  return Buffer.concat([
    little(4, 1681511377),
    little(8, 1),
    little(4, 0),
    start,
    ...(hasOffsets ? offsets : []),
    ...bodies,
  ]);
}

/** As a file holds it. */
export const framed = (bytes) => Buffer.concat([big(bytes.length), bytes, big(crc32(bytes))]);

function asBits(values) {
  const bits = Buffer.alloc(8192);
  for (const value of values) bits[value >> 3] |= 1 << (value & 7);
  return bits;
}

function asRuns(values) {
  const runs = [...groupBy(values.entries(), ([at, value]) => value - at).values()];
  return little(2, runs.length, ...runs.flatMap((run) => [run[0][1], run.length - 1]));
}
