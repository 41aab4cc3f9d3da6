import { cast, constant } from '../algebra/expression.ts';
import type { Expression, Read, Scan } from '../algebra/nodes.ts';
import { project } from '../algebra/relation.ts';
import { partsThatMayMatch } from '../skip-parts.ts';
import { type Fragment, fitsOneTask, type Planner, single } from './fragment.ts';

/** Reads the wanted columns of the parts that can hold a row which meets the conditions. */
export async function distributeScan(
  planner: Planner,
  scan: Scan,
  conditions: readonly Expression[],
): Promise<Fragment> {
  const { database, settings, tables } = planner;
  const table = tables.get(scan.table);
  if (!table) throw new Error(`The table ${scan.table} has not been loaded.`);
  const bounds = table.parts.map((part) => (part.kind === 'table' && part.bounds) || {});
  const wanted = await partsThatMayMatch(
    database,
    { items: scan.items, conditions: settings.optimize ? conditions : [] },
    bounds,
  );
  const parts = table.parts.filter((_, index) => wanted[index]);

  // SQL that runs as written asks for every column that it might read. Those that were not loaded are unused, and so NULL.
  const loaded = scan.items.filter(({ value }) => table.columns.some(({ name }) => name === value.name));
  const read: Read = {
    kind: 'read',
    read: 'split',
    dataset: { columns: loaded.map(({ value: { name, type } }) => ({ name, type })), parts },
    columns: loaded.map(({ column }) => column),
    stages: [],
    tables: [scan.table],
    skippedParts: table.parts.length - parts.length,
    reduced: false,
  };
  const items = scan.items.map((item) => {
    const { column } = item;
    return { column, value: loaded.includes(item) ? column : cast(constant('NULL'), column.type) };
  });
  const fragment: Fragment = { relation: project(read, items), spread: 'anyhow' };
  const oneTask = parts.length <= 1 && fitsOneTask(settings, fragment) && settings.reducers === undefined;
  return oneTask ? single(fragment) : fragment;
}
