import type { ColumnMaker } from '../algebra/columns.ts';
import { ascending, call, sql } from '../algebra/expression.ts';
import type { Relation } from '../algebra/nodes.ts';
import { extend, filter } from '../algebra/relation.ts';
import type { SampleNode } from '../syntax/tree.ts';
import { Unsupported } from '../unsupported.ts';

/**
 *     USING SAMPLE 10%        →  WHERE random() * 100 < 10
 *     USING SAMPLE 5 ROWS     →  ORDER BY random() LIMIT 5
 */
export function bindSample(input: Relation, sample: SampleNode | null, maker: ColumnMaker): Relation {
  if (!sample) return input;
  if (sample.seed !== -1) throw new Unsupported('a repeatable sample');
  const { value } = sample.sample_size;
  const size = Number(typeof value === 'object' ? value.$number : value);
  if (!sample.is_percentage) {
    const column = maker.make('draw', 'DOUBLE');
    const drawn = extend(input, [{ column, value: call('random') }]);
    return { kind: 'sort', input: drawn, orders: [ascending(column)], limit: size };
  }
  if (sample.method === 'Reservoir') throw new Unsupported('a reservoir sample of a percentage');
  return filter(input, [sql`(${call('random')} * 100 < ${size})`]);
}
