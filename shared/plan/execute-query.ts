import type { Dataset } from '../exchange/dataset.ts';
import type { StageRunner } from '../exchange/stage.ts';
import type { Settings } from '../settings.ts';
import type { Database } from '../sql/database.ts';
import { checkQuery, type Schemas } from './bind-query.ts';
import type { Query } from './parse-query.ts';
import type { Plan } from './plan.ts';
import { tokensOf } from './syntax/tokens.ts';
import { ordersOf } from './syntax/walk.ts';

export interface ExecuteOptions {
  readonly schemas: Schemas;
  readonly tables: ReadonlyMap<string, Dataset>;
  readonly runStage: StageRunner;
  readonly settings: Settings;
  readonly totalOrder: boolean;
  readonly instant: string;
  readonly salt: string;
}

export interface Execution {
  readonly result: Dataset;
  readonly gathers: string[];
  readonly plan: Plan;
}

export async function executeQuery(database: Database, query: Query, options: ExecuteOptions): Promise<Execution> {
  const { sql, columns, tree } = await checkQuery(database, query, options.schemas);
  const text = sql.slice(0, tokensOf(sql).findLast((token) => token.text !== ';')?.end);
  const result = await options.runStage({
    label: 'gather',
    sql: `SELECT * FROM (${text})${options.totalOrder && ordersOf(tree).length === 0 ? ' ORDER BY ALL' : ''}`,
    columns,
    inputs: query.tables.map((name) => ({ name, dataset: options.tables.get(name) as Dataset, read: 'whole' })),
    salt: query.volatile.length > 0 ? options.salt : undefined,
  });
  const gathers = ['no rule distributes this query'];
  return { result, gathers, plan: { stages: [], gathers } };
}
