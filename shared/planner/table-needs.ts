import { UsageError } from '../base/errors.ts';
import type { Bounds } from '../exchange/dataset.ts';
import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { together } from '../tasks/together.ts';
import { columnsIn, namesOf } from './algebra/dependence.ts';
import { substitute } from './algebra/expression.ts';
import type { Relation } from './algebra/nodes.ts';
import { inputsOf } from './algebra/relation.ts';
import { checkQuery, type Schemas } from './bind-query.ts';
import { logicalPlan } from './logical-plan.ts';
import type { Query } from './parse-query.ts';
import { partsThatMayMatch, type ScanFilter } from './skip-parts.ts';
import { mentionedIn, namedIn } from './syntax/mentions.ts';

/** What a query reads of one table. */
export interface TableNeed {
  /** Those that the answer depends on, in the table's order. */
  readonly columns: string[];
  /** One for each place where the query reads the table. */
  readonly scans: readonly ScanFilter[];
}

export async function tableNeeds(database: Database, query: Query, schemas: Schemas): Promise<Map<string, TableNeed>> {
  const scans = await scansOf(database, query, schemas);
  const mentioned = mentionedIn(query.tree);
  const named = namedIn(query.tree);
  return new Map(
    query.tables.map((table) => {
      const own = scans?.filter((scan) => scan.table === table);
      const isRead = ({ name, isHidden }: Column): boolean =>
        own?.some(({ items }) => items.some(({ value }) => value.name === name)) ??
        (isHidden ? named : mentioned)(name);
      const columns = (schemas.get(table) ?? []).filter(isRead).map(({ name }) => name);
      // The time is not settled yet, so a filter that reads the clock rules nothing out.
      const filters = query.volatile.length === 0 ? own : undefined;
      return [table, { columns, scans: filters ?? [{ items: [], conditions: [] }] }];
    }),
  );
}

/** For each file, given by the values of its partition folders, whether it can hold a row that the query reads. */
export async function keepPartitions(
  database: Database,
  { scans }: TableNeed,
  partitionColumns: readonly Column[],
  partitions: readonly Readonly<Record<string, string | null>>[],
): Promise<boolean[]> {
  const bounds = partitions.map((values) => {
    const known = partitionColumns.filter(({ name }) => values[name] !== undefined);
    return Object.fromEntries(
      known.map(({ name }) => {
        const value = values[name] ?? null;
        return [name, { min: value, max: value, hasNull: value === null }];
      }),
    );
  });
  let kept = partitions.map(() => false);
  for (const scan of scans) {
    const items = scan.items.flatMap(({ column, value }) => {
      const type = partitionColumns.find(({ name }) => name === value.name)?.type;
      return type ? [{ column: { ...column, type }, value }] : [];
    });
    const retyped = new Map(items.map(({ column }) => [column.name, column]));
    const conditions = scan.conditions.map((condition) => substitute(condition, retyped));
    const matching = await partsThatMayMatch(database, { items, conditions }, bounds);
    kept = kept.map((keep, index) => keep || Boolean(matching[index]));
  }
  return kept;
}

/** For each file, whether the bounds of its columns allow a row that the query reads. Nothing if it reads them all. */
export async function keepWithinBounds(
  database: Database,
  { scans }: TableNeed,
  boundsOf: (columns: readonly string[]) => Promise<Readonly<Record<string, Bounds>>[]>,
): Promise<boolean[] | undefined> {
  if (scans.some(({ conditions }) => conditions.length === 0)) return undefined;
  const tested = scans.flatMap(({ items, conditions }) => {
    const read = namesOf(columnsIn(...conditions));
    return items.filter(({ column }) => read.has(column.name)).map(({ value }) => value.name);
  });
  const bounds = await boundsOf([...new Set(tested)]);
  const matches = await together(scans.map((scan) => partsThatMayMatch(database, scan, bounds)));
  return bounds.map((_, index) => matches.some((mayMatch) => mayMatch[index]));
}

/**
 * Nothing for a PIVOT with no IN list, or if the query does not bind. That is no error yet, because inferred types
 * can change as the table is loaded.
 */
async function scansOf(
  database: Database,
  parsed: Query,
  schemas: Schemas,
): Promise<(ScanFilter & { table: string })[] | undefined> {
  const query = await checkQuery(database, parsed, schemas).catch((error) => {
    if (!(error instanceof UsageError)) throw error;
  });
  if (!query || query.openSql) return undefined;
  const instant = new Date(0).toISOString();
  const { root, shared } = await logicalPlan(database, query, { optimize: true, totalOrder: false, instant });
  const scansIn = (relation: Relation): (ScanFilter & { table: string })[] => {
    if (relation.kind === 'scan') return [{ ...relation, conditions: [] }];
    if (relation.kind === 'filter' && relation.input.kind === 'scan')
      return [{ ...relation.input, conditions: relation.conditions }];
    return inputsOf(relation).flatMap(scansIn);
  };
  return [root, ...shared.values()].flatMap(scansIn);
}
