import { estimateTable } from '../../shared/input/survey-table.ts';
import { estimatingRunner } from '../../shared/plan/explain/estimating-runner.ts';
import type { Plan } from '../../shared/plan/plan.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import type { Prepared } from './answer.ts';
import type { ProgramInput } from './program.ts';

/** The plan that a job would follow if its tables and stages had the sizes expected of them. Nothing is loaded or run. */
export async function expectedPlan(
  { program, reads }: Prepared,
  { totalOrder, instant, salt }: Pick<ProgramInput, 'totalOrder' | 'instant' | 'salt'>,
  context: RunContext,
): Promise<Plan> {
  const schemas = new Map(reads.map(({ survey }) => [survey.name, survey.columns]));
  const tables = new Map(
    reads.map(({ survey, columns, keys }) => [
      survey.name,
      estimateTable(survey, { columns, keys: keys && new Set(keys) }),
    ]),
  );
  const runStage = estimatingRunner(context.settings);
  return (await program.execute({ schemas, tables, totalOrder, instant, salt, runStage }, context)).plan;
}
