import { nodesOf, type Read, type Relation } from '../algebra/relation.ts';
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

/** The name of the view for each of a stage's inputs. */
export function viewsOf(relation: Relation): Map<Read, string> {
  const reads = [...new Set(readsOf(relation))];
  const [opaque, ...others] = nodesOf(relation).filter((node) => node.kind === 'opaque');
  return new Map(
    reads.map((read, index) => {
      // Gathered SQL finds a table under its own name where it can, since DuckDB does less with a CTE than a view.
      const view = others.length === 0 ? opaque?.views[opaque.inputs.indexOf(read)] : undefined;
      const asItStands =
        view && read.stages.length === 0 && view.columns.join() === read.dataset.columns.map(({ name }) => name).join();
      const numbered = `${read.stages.length > 0 ? 'rows' : read.tables[0]}#${index + 1}`;
      return [read, asItStands ? view.name : numbered];
    }),
  );
}
