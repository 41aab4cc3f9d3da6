import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import { columnNode, parseExpression } from './parse.ts';
import type { ExpressionNode, QueryNode } from './tree.ts';
import { expressionsIn, mapExpressions } from './walk.ts';

/** By function, the type as which it tells the time. */
const FUNCTIONS = new Map([
  ['now', 'TIMESTAMPTZ'],
  ['get_current_timestamp', 'TIMESTAMPTZ'],
  ['transaction_timestamp', 'TIMESTAMPTZ'],
  ['current_localtimestamp', 'TIMESTAMP'],
  ['current_date', 'DATE'],
  ['today', 'DATE'],
  ['get_current_time', 'TIMETZ'],
  ['current_localtime', 'TIMESTAMP::TIME'],
  ['ago', 'TIMESTAMPTZ'],
  ['age', 'DATE::TIMESTAMP'],
]);

/** These take no brackets, and so are parsed as columns. */
const KEYWORDS = new Map([
  ['current_timestamp', 'TIMESTAMPTZ'],
  ['localtimestamp', 'TIMESTAMP'],
  ['current_date', 'DATE'],
  ['current_time', 'TIMETZ'],
  ['localtime', 'TIMESTAMP::TIME'],
]);

interface ClockReading {
  readonly name: string;
  readonly type: string;
}

export function isClock(name: string): boolean {
  return FUNCTIONS.has(name) || KEYWORDS.has(name);
}

export function clockReading(node: ExpressionNode): ClockReading | undefined {
  const found = (name: string, types: Map<string, string>): ClockReading | undefined => {
    const type = types.get(name.toLowerCase());
    return type ? { name: name.toLowerCase(), type } : undefined;
  };
  if (node.class === 'COLUMN_REF') return found(node.column_names.join('.'), KEYWORDS);
  if (node.class !== 'FUNCTION') return undefined;
  const receivers = ['', 'main'].includes(node.schema) ? 0 : 1;
  return node.children.length + receivers > 1 ? undefined : found(node.function_name, FUNCTIONS);
}

/**
 * Gives every task the same time. A keyword that is also the name of a column is left alone.
 *
 *     now()  →  '2030-01-02T03:04:05Z'::TIMESTAMPTZ
 */
export async function pinClock(
  database: Database,
  tree: QueryNode,
  instant: string,
  columnNames: ReadonlySet<string>,
): Promise<QueryNode> {
  const times = new Map<string, ExpressionNode>();
  for (const { type } of expressionsIn(tree).flatMap((node) => clockReading(node) ?? [])) {
    // A stage that reads only the date is then the same all day, and is found in the cache.
    const time = type.startsWith('DATE') ? `${instant.slice(0, 10)}T00:00:00Z` : instant;
    times.set(type, await parseExpression(database, `${literal(time)}::TIMESTAMPTZ::${type}`));
  }
  if (times.size === 0) return tree;
  const ago = await parseExpression(database, `${literal(instant)}::TIMESTAMPTZ - span::INTERVAL`);

  return mapExpressions(tree, (node) => {
    const reading = clockReading(node);
    const time = reading && times.get(reading.type);
    if (!time) return node;
    if (node.class !== 'FUNCTION') {
      return columnNames.has(reading.name) ? node : { ...time, alias: node.alias };
    }
    if (reading.name !== 'age' && reading.name !== 'ago') return { ...time, alias: node.alias };
    const receiver = [node.catalog, node.schema].filter(Boolean);
    const argument = node.children[0] ?? columnNode(...receiver);
    if (reading.name === 'age') return { ...node, catalog: '', schema: '', children: [time, argument] };
    return { ...mapExpressions(ago, (part) => (part.class === 'COLUMN_REF' ? argument : part)), alias: node.alias };
  });
}
