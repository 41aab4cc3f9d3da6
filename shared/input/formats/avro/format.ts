import { kindOf } from '../../codecs/magic.ts';
import type { Format } from '../format.ts';

export const avro: Format = {
  name: 'avro',
  unit: 'row',
  async probe({ start }) {
    if (kindOf((await start.read(4)).bytes) !== 'Avro') return undefined;
    return (await import('./probe.ts')).probeAvro(start);
  },
  describe: () => ['Avro'],
  cut({ source, layout }, splitSize) {
    const count = source.member || source.compression ? 1 : Math.ceil(source.size / splitSize);
    if (count <= 1) return [{ source, layout }];
    const cut = (at: number): number => Math.ceil((source.size * at) / count);
    return Array.from({ length: count }, (_, at) => ({ source, layout, range: { start: cut(at), end: cut(at + 1) } }));
  },
  load: async (...task) => (await import('./load.ts')).loadAvro(...task),
};
