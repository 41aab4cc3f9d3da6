import type { Dataset } from '../../shared/exchange/dataset.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { stageRunner } from '../../shared/exchange/run-stage.ts';
import { executeQuery } from '../../shared/plan/execute-query.ts';
import { orderOf } from '../../shared/plan/order-of.ts';
import { parseQuery, type QuerySource } from '../../shared/plan/parse-query.ts';
import { keepPartitions, type TableNeed, tableNeeds } from '../../shared/plan/table-needs.ts';
import type { Database } from '../../shared/sql/database.ts';
import type { Program, TableRead } from './program.ts';

export async function sqlProgram(source: QuerySource, database: Database): Promise<Program> {
  const query = await parseQuery(database, source);
  return {
    tables: query.tables,
    async reads(surveys) {
      const needs = await tableNeeds(database, query, new Map(surveys.map(({ name, columns }) => [name, columns])));
      const reads: TableRead[] = [];
      for (const survey of surveys) {
        const need = needs.get(survey.name) as TableNeed;
        const partitions = survey.files.map(({ partition }) => partition);
        const kept = await keepPartitions(database, need, survey.partitionColumns, partitions);
        const keys = kept.every(Boolean) ? undefined : survey.files.filter((_, i) => kept[i]).map(({ key }) => key);
        reads.push({ survey, columns: need.columns, keys });
      }
      return reads;
    },
    async execute(input, context) {
      const runStage = input.runStage ?? stageRunner(context);
      // A runner that was handed in runs nothing, so it leaves nothing to read.
      const read = async (dataset: Dataset): Promise<Record<string, unknown>[]> =>
        input.runStage ? [] : readRows(dataset, context.stores);
      const options = { ...input, runStage, readRows: read, settings: context.settings };
      const { result, plan } = await executeQuery(database, query, options);
      return { result, plan, order: orderOf(query, result.columns) };
    },
  };
}
