import type { Dataset } from '../../exchange/dataset.ts';
import { readRows } from '../../exchange/read-rows.ts';
import { stageRunner } from '../../exchange/run-stage.ts';
import { executeQuery } from '../../planner/execute-query.ts';
import { orderOf } from '../../planner/order-of.ts';
import { parseQuery, type QuerySource } from '../../planner/parse-query.ts';
import { keepPartitions, keepWithinBounds, type TableNeed, tableNeeds } from '../../planner/table-needs.ts';
import { withDatabase } from '../../sql/database.ts';
import type { Program, TableRead } from './program.ts';

export async function sqlProgram(source: QuerySource): Promise<Program> {
  const query = await withDatabase({}, (database) => parseQuery(database, source));
  return {
    tables: query.tables,
    reads: (tables) =>
      withDatabase({}, async (database) => {
        const needs = await tableNeeds(database, query, new Map(tables.map(({ name, columns }) => [name, columns])));
        const reads: TableRead[] = [];
        for (const table of tables) {
          const need = needs.get(table.name) as TableNeed;
          const partitions = table.files.map(({ partition }) => partition);
          const inFolders = await keepPartitions(database, need, table.partitionColumns, partitions);
          const inBounds = table.boundsOf && (await keepWithinBounds(database, need, table.boundsOf.bind(table)));
          const kept = inFolders.map((isKept, index) => isKept && (inBounds?.[index] ?? true));
          const keys = kept.every(Boolean) ? undefined : table.files.filter((_, i) => kept[i]).map(({ key }) => key);
          reads.push({ table, columns: need.columns, keys });
        }
        return reads;
      }),
    async execute(input, context) {
      const runStage = input.runStage ?? stageRunner(context);
      // A runner that was handed in runs nothing, so it leaves nothing to read.
      const read = (dataset: Dataset): Promise<Record<string, unknown>[]> => readRows(dataset, context.stores);
      const options = { ...input, runStage, readRows: input.runStage ? undefined : read, settings: context.settings };
      const { result, plan } = await withDatabase({}, (database) => executeQuery(database, query, options));
      return { result, plan, order: orderOf(query, result.columns) };
    },
  };
}
