import { sum } from '../base/collections.ts';
import type { Job } from '../catalog/job.ts';
import { resultShape } from '../catalog/result-shape.ts';
import { labelled } from '../tasks/labelled.ts';
import type { RunContext } from '../tasks/task.ts';
import type { ColumnsToLoad } from './columns-to-load.ts';
import { loadTables } from './load-tables.ts';
import { type Answer, type Failure, type Outcome, toFailure, type Waiting } from './outcome.ts';
import type { PreparedJob } from './prepare-job.ts';
import type { Evaluation } from './programs/program.ts';
import type { Tables } from './tables/tables.ts';

/** What the jobs of a run have in common. */
export interface RunInputs {
  readonly tables: Tables;
  readonly columns: ColumnsToLoad;
  readonly evaluation: Evaluation;
}

export interface RunPlan extends RunInputs {
  /** Each job is ready to compute, or has its outcome already. */
  readonly jobs: ReadonlyMap<Job, PreparedJob | Waiting | Failure>;
}

export async function computeJob(job: Job, plan: RunPlan, context: RunContext): Promise<Outcome> {
  const prepared = plan.jobs.get(job) as PreparedJob | Outcome;
  if ('state' in prepared) return prepared;
  return computeAnswer(prepared, plan, context).then((answer) => ({ state: 'ready', answer }), toFailure);
}

export async function computeAnswer(
  { job, program, reads }: PreparedJob,
  inputs: RunInputs,
  context: RunContext,
): Promise<Answer> {
  const loads = await loadTables(program, reads, inputs, context);
  const schemas = new Map(
    loads.map(({ table, dataset, schema = table.columns }) => {
      const final = new Map(dataset.columns.map((column) => [column.name, column]));
      return [table.name, schema.map((column) => final.get(column.name) ?? column)];
    }),
  );
  const tables = new Map(loads.map(({ table, dataset }) => [table.name, dataset]));
  const { evaluation } = inputs;
  const { result, order, plan } = await program.execute({ ...evaluation, schemas, tables }, labelled(job, context));
  return {
    result,
    ...resultShape(job, result.columns, order, { published: evaluation.totalOrder }),
    ordered: order.length > 0,
    plan,
    warnings: loads.flatMap(({ warnings }) => warnings),
    skipped: { rows: sum(loads, ({ skipped }) => skipped.rows), keys: loads.flatMap(({ skipped }) => skipped.keys) },
  };
}
