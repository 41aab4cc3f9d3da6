import type { Codec } from '../codec.ts';
import { mayStartHadoopBlocks } from '../hadoop.ts';
import { statedLength } from './length.ts';

const endings = ['snappy', 'sz'];

function lazily(form: keyof typeof import('./unsnappy.ts')): Codec['decode'] {
  return async function* (packed) {
    yield* (await import('./unsnappy.ts'))[form](packed);
  };
}

export const framedSnappy: Codec = {
  name: 'snappy',
  magic: /^ff060000734e61507059/,
  endings,
  decode: lazily('framed'),
};

export const xerialSnappy: Codec = {
  name: 'xerial snappy',
  magic: /^82534e4150505900/,
  endings,
  decode: lazily('xerial'),
};

export const hadoopSnappy: Codec = {
  name: 'hadoop snappy',
  endings,
  mayStart: mayStartHadoopBlocks,
  decode: lazily('hadoop'),
};

export const rawSnappy: Codec = {
  name: 'raw snappy',
  endings,
  mayStart(start, size) {
    const length = statedLength(start, size);
    const firstTag = start[start.findIndex((byte) => byte < 0x80) + 1] ?? 0;
    // It starts with a literal, and Snappy bounds how much larger it can make its input.
    return length !== undefined && (firstTag & 3) === 0 && size <= 32 + length + length / 6;
  },
  decode: lazily('raw'),
};
