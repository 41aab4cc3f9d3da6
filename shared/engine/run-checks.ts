import { JobFailure } from '../base/errors.ts';
import { plural } from '../base/plural.ts';
import { ANSWER, checkQueryOf } from '../catalog/check-query.ts';
import type { Check, Job } from '../catalog/job.ts';
import type { Dataset } from '../exchange/dataset.ts';
import { readRows } from '../exchange/read-rows.ts';
import { withDatabase } from '../sql/database.ts';
import { labelled } from '../tasks/labelled.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { asTable } from './programs/code-program.ts';
import type { Evaluation } from './programs/program.ts';
import { sqlProgram } from './programs/sql-program.ts';

/** Throws if a `check` is false, and returns a warning for each `warn` that is. */
export async function runChecks(
  job: Job,
  result: Dataset,
  evaluation: Evaluation,
  context: RunContext,
): Promise<string[]> {
  const { checks = [] } = job;
  const faults = await together(checks.map((check) => faultOf(job, check, result, evaluation, context)));
  const ofKind = (kind: Check['kind']): string[] =>
    checks.flatMap((check, at) => (check.kind === kind && faults[at]) || []);
  if (ofKind('check').length > 0) throw new JobFailure(ofKind('check').join('\n'));
  return ofKind('warn').map((fault) => `${job.name}: ${fault}`);
}

async function faultOf(
  job: Job,
  check: Check,
  answer: Dataset,
  evaluation: Evaluation,
  context: RunContext,
): Promise<string | undefined> {
  const query = await withDatabase({}, (database) => checkQueryOf(database, job, check, answer.columns));
  const input = {
    ...evaluation,
    totalOrder: false,
    schemas: new Map([[ANSWER, answer.columns]]),
    tables: new Map([[ANSWER, asTable(answer)]]),
  };
  const { result } = await (await sqlProgram(query)).execute(input, labelled({ name: `${job.name}: check` }, context));
  const [{ rows = null, examples = [] } = {}] = await readRows<{ rows: number | null; examples?: string[] }>(
    result,
    context.stores,
  );
  const heading = `${check.kind}: ${check.sql} is false`;
  if (query.isOfWhole) return rows === null ? undefined : `${heading} of the answer, which has ${plural(rows, 'row')}.`;
  return rows
    ? [`${heading} for ${plural(rows, 'row')}${rows > examples.length ? ', such as' : ''}:`, ...examples].join('\n  ')
    : undefined;
}
