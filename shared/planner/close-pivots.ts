import { JobFailure } from '../base/errors.ts';
import type { Database } from '../sql/database.ts';
import { identifier } from '../sql/quote.ts';
import { parseQuery, type Query } from './parse-query.ts';
import { type OpenPivot, openPivots, placeholder } from './syntax/open-pivots.ts';
import { oneLineLiteral } from './syntax/parameters.ts';
import { EMPTY_SELECT, parseSelect, print, withDoublesCast } from './syntax/parse.ts';
import { replaceTokens } from './syntax/tokens.ts';
import type { CteNode, ExpressionNode, PivotNode, QueryNode } from './syntax/tree.ts';
import { fingerprint, objectsIn, sourcesIn } from './syntax/walk.ts';

const MOST_VALUES = 10_000;

/** Runs a query of one column, and gives its values in order. */
export type ValuesOf = (query: Query) => Promise<string[]>;

/**
 * Gives each PIVOT term that lacks one its IN list, by a query for the values, innermost first.
 *
 *     PIVOT t ON year USING sum(x)  →  PIVOT t ON year IN ('2007', '2008') USING sum(x)
 */
export async function closePivots(database: Database, query: Query, valuesOf: ValuesOf): Promise<Query> {
  if (query.openSql === undefined) return query;
  const { pivot, term, value } = firstOpenTerm(query.tree, query.openSql);
  const rows =
    term.subquery ??
    (await print(
      database,
      withDoublesCast({ ...EMPTY_SELECT, select_list: value ? [value] : [], from_table: pivot.source }),
    ));
  const select = await parseSelect(
    database,
    `SELECT ${term.subquery ? '' : 'DISTINCT'} v::VARCHAR AS value FROM (${rows}\n) AS listed(v) WHERE v IS NOT NULL
     ${term.subquery ? '' : 'ORDER BY 1'} LIMIT ${MOST_VALUES + 1}`,
  );
  const sql = await print(database, withDoublesCast({ ...select, cte_map: { map: ctesAround(pivot, query.tree) } }));
  const values = [...new Set(await valuesOf(await parseQuery(database, { ...query.source, sql })))];
  if (values.length > MOST_VALUES) throw new JobFailure(`A PIVOT would make more than ${MOST_VALUES} columns.`);

  const list = values.map(oneLineLiteral).join(', ') || `NULL AS ${identifier(NO_VALUES)}`;
  const closed = replaceTokens(query.openSql, [{ ...term, text: ` IN (${list})` }]);
  return closePivots(database, await parseQuery(database, { ...query.source, sql: closed }), valuesOf);
}

/**
 * The first PIVOT with no IN list, as a query of its own. What surrounds it may name columns that only the data can
 * give, so this is as much as can be checked or estimated without running anything.
 */
export async function firstOpenPivot(database: Database, query: Query, openSql: string): Promise<Query> {
  const { pivot } = firstOpenTerm(query.tree, openSql);
  const select = await parseSelect(database, 'SELECT *');
  const alone = { ...select, from_table: pivot, cte_map: { map: ctesAround(pivot, query.tree) } };
  return parseQuery(database, { ...query.source, sql: await print(database, withDoublesCast(alone)) });
}

function firstOpenTerm(
  tree: QueryNode,
  openSql: string,
): { pivot: PivotNode; term: OpenPivot; value?: ExpressionNode } {
  const open = openPivots(openSql);
  const pivots = sourcesIn(tree).filter((node) => node.type === 'PIVOT');
  const termIn = (part: unknown): number =>
    open.findIndex((_, index) => fingerprint(part).includes(placeholder(index)));
  const innermost = pivots.filter((node) => termIn(node.pivots) >= 0 && termIn(node.source) < 0);
  const [pivot] = innermost.toSorted((a, b) => termIn(a.pivots) - termIn(b.pivots));
  const term = pivot && open[termIn(pivot.pivots)];
  if (!pivot || !term) throw new JobFailure('This PIVOT needs an IN list.');
  return { pivot, term, value: pivot.pivots.find((each) => termIn(each) >= 0)?.pivot_expressions[0] };
}

/** SQL has no empty IN list, so a term with no values gets this column, which the result then drops. */
export const NO_VALUES = '(no values)';

function ctesAround(pivot: PivotNode, tree: QueryNode): CteNode[] {
  const holds = (node: unknown): boolean => objectsIn(node).includes(pivot);
  return objectsIn(tree)
    .filter((node): node is QueryNode => 'cte_map' in node && holds(node))
    .flatMap(({ cte_map: { map } }) => (map.some(holds) ? map.slice(0, map.findIndex(holds)) : map));
}
