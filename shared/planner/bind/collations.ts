import type { ExpressionNode, OrderNode, QueryNode } from '../syntax/tree.ts';
import { expressionsIn, objectsIn } from '../syntax/walk.ts';
import { Unsupported } from '../unsupported.ts';

/**
 * A collation travels with a value but is no part of its stored type, so an exchange would lose it.
 * That is harmless only where a comparison or an ORDER BY applies it directly.
 */
export function checkCollations(tree: QueryNode): void {
  const expressions = expressionsIn(tree);
  const orders = objectsIn(tree).filter((node): node is OrderNode => 'null_order' in node);
  const usedUp = new Set([...expressions.flatMap(comparedIn), ...orders.map(({ expression }) => expression)]);
  if (expressions.some((node) => node.class === 'COLLATE' && !usedUp.has(node))) {
    throw new Unsupported('COLLATE outside a comparison or an ORDER BY');
  }
}

function comparedIn(node: ExpressionNode): readonly ExpressionNode[] {
  if (node.class === 'COMPARISON') return [node.left, node.right];
  if (node.class === 'BETWEEN') return [node.input, node.lower, node.upper];
  if (node.class === 'OPERATOR' && /^COMPARE_(NOT_)?IN$/.test(node.type)) return node.children;
  return node.class === 'FUNCTION' && node.function_name.includes('~~') ? node.children : [];
}
