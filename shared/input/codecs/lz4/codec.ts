import type { Codec } from '../codec.ts';
import { mayStartHadoopBlocks } from '../hadoop.ts';

export const lz4: Codec = {
  name: 'lz4',
  magic: /^04224d18/,
  endings: ['lz4'],
  async *decode(packed) {
    yield* (await import('./unlz4.ts')).frames(packed);
  },
};

export const hadoopLz4: Codec = {
  name: 'hadoop lz4',
  endings: ['lz4'],
  mayStart: mayStartHadoopBlocks,
  async *decode(packed) {
    yield* (await import('./unlz4.ts')).hadoop(packed);
  },
};
