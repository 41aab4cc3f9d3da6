import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import type { Schemas } from './bind-query.ts';
import type { Query } from './parse-query.ts';
import { expressionsIn } from './syntax/walk.ts';

export interface TableNeed {
  readonly columns: string[];
}

export async function tableNeeds(_database: Database, query: Query, schemas: Schemas): Promise<Map<string, TableNeed>> {
  const nodes = expressionsIn(query.tree);
  const text = query.sql.toLowerCase();
  const all = nodes.some((node) => node.class === 'STAR') || text.includes('natural');
  return new Map(
    query.tables.map((table) => {
      const names = (schemas.get(table) ?? []).map(({ name }) => name);
      return [table, { columns: names.filter((name) => all || text.includes(name.toLowerCase())) }];
    }),
  );
}

export async function keepPartitions(
  _database: Database,
  _need: TableNeed,
  _partitionColumns: readonly Column[],
  partitions: readonly Readonly<Record<string, string | null>>[],
): Promise<boolean[]> {
  return partitions.map(() => true);
}
