import type { Codec } from '../codec.ts';

export const bzip2: Codec = {
  name: 'bzip2',
  magic: /^425a683[1-9](314159265359|177245385090)/,
  endings: ['bz2'],
  async *decode(packed) {
    yield* (await import('./unbzip2.ts')).unbzip2(packed);
  },
};
