import type { StageInput } from '../../exchange/stage.ts';
import type { Read, Relation } from '../algebra/nodes.ts';
import { nodesOf } from '../algebra/relation.ts';
import { type Fragment, nameOf, readsOf } from './fragment.ts';

/** A stage is named for the heaviest work in it. */
const WORK: readonly (readonly [string, (node: Relation) => boolean])[] = [
  ['gather', (node) => node.kind === 'opaque' && !node.separable],
  ['join', (node) => node.kind === 'join' || node.kind === 'apply'],
  ['aggregate', (node) => node.kind === 'aggregate'],
  ['window over', (node) => node.kind === 'window'],
  ['compare', (node) => node.kind === 'set' && node.operator !== 'UNION ALL'],
  ['first rows of', (node) => node.kind === 'sort' && node.limit !== undefined],
  ['sort', (node) => node.kind === 'sort'],
  ['filter', (node) => node.kind === 'filter'],
];

export function labelOf(fragment: Fragment, work?: string): string {
  const nodes = nodesOf(fragment.relation);
  return `${work ?? WORK.find(([, isOne]) => nodes.some(isOne))?.[0] ?? 'read'} ${nameOf(fragment)}`;
}

/** The view through which a stage's SQL sees each of its inputs. */
export function viewsOf(relation: Relation): Map<Read, StageInput> {
  const [opaque, ...others] = nodesOf(relation).filter((node) => node.kind === 'opaque');
  const reads = [...new Set(readsOf(relation))];
  return new Map(
    reads.map((node, index) => {
      const { dataset, read, divisible, stages, tables } = node;
      const input = { name: `${stages.length > 0 ? 'rows' : tables[0]}#${index + 1}`, dataset, read, divisible };
      // SQL that runs as written reads a view under the table's own name if it can: DuckDB optimises that better than a CTE.
      const view = others.length === 0 ? opaque?.views[opaque.inputs.indexOf(node)] : undefined;
      if (!view) return [node, input];
      const columns = dataset.columns.map(({ name, type }, position) => ({
        name: view.columns[position] ?? name,
        type,
      }));
      const fits = stages.length > 0 || columns.every(({ name }, position) => name === dataset.columns[position]?.name);
      return [node, fits ? { ...input, name: view.name, dataset: { ...dataset, columns } } : input];
    }),
  );
}
