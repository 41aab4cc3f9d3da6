import { together } from '../../tasks/together.ts';
import { isCorrelated } from '../algebra/dependence.ts';
import type { Join } from '../algebra/nodes.ts';
import { columnsOf } from '../algebra/relation.ts';
import { textOf } from '../algebra/to-sql.ts';
import { distributeDependent } from './apply.ts';
import { type Fragment, nameOf, type Planner, settle } from './fragment.ts';
import { joinKeys } from './hashing.ts';
import { meet } from './meet.ts';
import type { Meeting, Terms } from './sides.ts';
import { withoutUnmatchedGroups } from './unmatched-groups.ts';

export async function distributeJoin(planner: Planner, node: Join): Promise<Fragment> {
  if (isCorrelated(node.right)) {
    return distributeDependent(planner, node.left, node.right, (left, right, choice) => ({
      ...node,
      left,
      right,
      choice,
    }));
  }
  const wanted =
    node.type === 'FULL' ? node.right : withoutUnmatchedGroups(planner, node.right, [node.left], node.conditions);
  const [left, right] = await together([planner.distribute(node.left), planner.distribute(wanted)]);
  return joinFragments(planner, node, left, right);
}

/** The join of two fragments, by broadcast or by repartition. */
export async function joinFragments(
  planner: Planner,
  node: Pick<Join, 'type' | 'asof' | 'conditions' | 'saving'>,
  left: Fragment,
  right: Fragment,
  buckets?: number,
): Promise<Fragment> {
  const { type, asof, conditions } = node;
  const symmetric = type === 'INNER' && !asof;
  const terms: Terms = {
    keys: await joinKeys(planner.database, conditions, columnsOf(left.relation), columnsOf(right.relation)),
    copyable: type === 'FULL' ? [] : symmetric ? ['right', 'left'] : ['right'],
    trimmable: type !== 'FULL' && !symmetric,
    dedupable: type === 'SEMI' || type === 'ANTI',
    buckets,
  };
  const met = await meet(planner, { left, right }, terms);
  const join = `${nameOf(left)} ${asof ? 'ASOF ' : ''}${type} JOIN ${nameOf(right)}`;
  const choice = { join, strategy: met.strategy, reason: met.reason };
  const relation: Join = {
    kind: 'join',
    type,
    asof,
    conditions,
    left: met.left.relation,
    right: met.right.relation,
    choice,
    saving: node.saving,
  };
  const joined = { relation, spread: spreadOf(met, type, terms) };
  return met.hashed && planner.settings.join !== 'repartition' ? settle(planner, joined) : joined;
}

function spreadOf({ left, right, hashed }: Meeting, type: Join['type'], { keys }: Terms): Fragment['spread'] {
  // Rows that an outer join pads with NULLs are in every bucket, and a divided bucket is in several tasks.
  if (hashed && (type === 'FULL' || right.spread === 'anyhow')) return 'anyhow';
  const spread = left.spread === 'single' ? right.spread : left.spread;
  if (typeof spread === 'string' || type !== 'INNER') return spread;

  // In the rows of an inner join, each side of an equality stands for the other.
  const spelled = spread.keys.map(({ type, spellings }) => {
    const equal = keys.filter((key) => key.type === type).map((key) => [textOf(key.left), textOf(key.right)]);
    const added = equal.filter((pair) => pair.some((text) => spellings.includes(text))).flat();
    return { type, spellings: [...new Set([...spellings, ...added])] };
  });
  return { ...spread, keys: spelled };
}
