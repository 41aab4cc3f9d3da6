import { estimatingRunner } from '../planner/explain/estimating-runner.ts';
import type { Plan } from '../planner/plan.ts';
import type { RunContext } from '../tasks/task.ts';
import type { PreparedJob } from './prepare-job.ts';
import type { Evaluation } from './programs/program.ts';

/** The plan that a job would follow if its tables and stages had the sizes expected of them. Nothing is loaded or run. */
export async function expectedPlan(
  { program, reads }: PreparedJob,
  evaluation: Evaluation,
  context: RunContext,
): Promise<Plan> {
  const schemas = new Map(reads.map(({ table }) => [table.name, table.columns]));
  const tables = new Map(reads.map((read) => [read.table.name, read.table.estimate(read).dataset]));
  const runStage = estimatingRunner(context.settings);
  return (await program.execute({ ...evaluation, schemas, tables, runStage }, context)).plan;
}
