import { UsageError } from '../base/errors.ts';
import type { Database } from '../sql/database.ts';
import { ColumnMaker } from './algebra/columns.ts';
import type { Label, LogicalPlan, Relation } from './algebra/nodes.ts';
import { columnsOf } from './algebra/relation.ts';
import { toSql } from './algebra/to-sql.ts';
import { castable } from './algebra/types.ts';
import { bindOpaque, printFaithfully } from './bind/bind-opaque.ts';
import { bindInnerQuery, bindStatement } from './bind/bind-statement.ts';
import { checkCollations } from './bind/collations.ts';
import type { Scope } from './bind/scope.ts';
import type { CheckedQuery, Schemas } from './bind-query.ts';
import { inlineShared } from './rewrite/inline-shared.ts';
import { liftSubqueries } from './rewrite/lift-subqueries.ts';
import { pruneColumns } from './rewrite/prune-columns.ts';
import { pinClock } from './syntax/clock.ts';
import { parseSelect } from './syntax/parse.ts';
import { tokensOf } from './syntax/tokens.ts';
import { ordersOf } from './syntax/walk.ts';
import { reasonOf, Unsupported } from './unsupported.ts';

export interface PlanOptions {
  readonly optimize: boolean;
  readonly totalOrder: boolean;
  readonly instant: string;
}

export interface LabelledPlan extends LogicalPlan {
  readonly labels: ReadonlyMap<string, Label>;
}

/** The query as operators, rewritten to move few rows. Whatever goes amiss, the plan is the query's own text. */
export async function logicalPlan(
  database: Database,
  query: CheckedQuery,
  options: PlanOptions,
): Promise<LabelledPlan> {
  try {
    return await rewritten(database, query, options);
  } catch (error) {
    const reason = reasonOf(error);
    if (!reason) throw error;
    const text = options.totalOrder ? await totallyOrdered(database, query) : statementOf(query);
    const scope = newScope(database, query.schemas);
    const { relation } = await bindOpaque(query.tree, text, reason, scope).catch((second) => {
      throw reasonOf(second)
        ? new UsageError(`${query.source.file}: The query cannot be run, because of ${reason}.`)
        : second;
    });
    return { ...pruneColumns({ root: relation, shared: new Map() }), labels: scope.columns.labels };
  }
}

async function rewritten(database: Database, query: CheckedQuery, options: PlanOptions): Promise<LabelledPlan> {
  checkCollations(query.tree);
  const columnNames = query.tables
    .flatMap((table) => query.schemas.get(table) ?? [])
    .map(({ name }) => name.toLowerCase());
  const tree = await pinClock(database, query.tree, query.source.instant ?? options.instant, new Set(columnNames));
  const scope = newScope(database, query.schemas);
  const { relation } = await bindStatement(tree, scope, options.totalOrder);

  const inlined = inlineShared({ root: relation, shared: scope.shared });
  const lift = (each: Relation): Relation => liftSubqueries(each, scope.columns, options.optimize);
  const plan = pruneColumns({
    root: lift(inlined.root),
    shared: new Map([...inlined.shared].map(([name, each]) => [name, lift(each)])),
  });

  // DuckDB must accept every rewritten relation, and agree on the result's types.
  for (const each of plan.shared.values()) await database.typesOf(toSql(each));
  const types = (await database.typesOf(toSql(plan.root))).map(castable);
  const expected = (await database.typesOf(statementOf(query))).map(castable);
  if (types.join() !== expected.join() || columnsOf(plan.root).length !== expected.length) {
    throw new Unsupported('a construct whose types changed when it was rewritten');
  }
  return { ...plan, labels: scope.columns.labels };
}

function newScope(database: Database, schemas: Schemas): Scope {
  const columns = new ColumnMaker(database);
  return { columns, schemas, ctes: new Map(), shared: new Map(), resolve: () => undefined, bindQuery: bindInnerQuery };
}

/** The query's text without the comments and semicolons around it. */
function statementOf({ sql }: CheckedQuery): string {
  const tokens = tokensOf(sql).filter(({ text }) => text !== ';');
  return sql.slice(tokens[0]?.start, tokens.at(-1)?.end);
}

/** The query's text, with every column added to its ORDER BY. */
async function totallyOrdered(database: Database, query: CheckedQuery): Promise<string> {
  const { tree, columns } = query;
  const own = ordersOf(tree);
  const ties = ordersOf(await parseSelect(database, `SELECT 1 ORDER BY ${columns.map((_, index) => index + 1)}`));
  const order = { type: 'ORDER_MODIFIER', orders: [...own, ...ties] } as const;
  const modifiers = [
    ...tree.modifiers.filter(({ type }) => type === 'DISTINCT_MODIFIER'),
    order,
    ...tree.modifiers.filter(({ type }) => type.startsWith('LIMIT')),
  ];
  const alreadyTotal = own.some(({ expression }) => expression.class === 'STAR');
  const printed = alreadyTotal ? undefined : await printFaithfully(database, { ...tree, modifiers });
  return printed ?? (own.length > 0 ? statementOf(query) : `FROM (${statementOf(query)}) ORDER BY ALL`);
}
