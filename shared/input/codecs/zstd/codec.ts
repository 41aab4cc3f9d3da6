import type { Codec } from '../codec.ts';

export const zstd: Codec = {
  name: 'zstd',
  magic: /^(28b52ffd|5.2a4d18)/,
  endings: ['zst', 'zstd'],
  async *decode(packed) {
    yield* (await import('./unzstd.ts')).unzstd(packed);
  },
};
