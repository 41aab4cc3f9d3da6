import { prepare } from '../../functions/split/answer.ts';
import { Tables } from '../../functions/split/tables.ts';
import type { Catalog, Job } from '../../shared/catalog/job.ts';
import { estimateTable } from '../../shared/input/survey-table.ts';
import { estimatingRunner } from '../../shared/plan/explain/estimating-runner.ts';
import { renderPlan } from '../../shared/plan/explain/render-plan.ts';
import type { Plan } from '../../shared/plan/plan.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { chooseJobs } from '../choose-jobs.ts';
import { withLocalTasks } from '../embedded/workspace.ts';
import type { Engine } from '../engine.ts';
import type { ComputeOptions, OutputOptions } from '../options.ts';
import { printableLines } from '../output/text.ts';
import { answerOf, runOnce } from '../run-once.ts';
import { withEngine } from '../with-engine.ts';

type Options = ComputeOptions & OutputOptions & { readonly analyze?: boolean };

export async function explain(subject: string, options: Options): Promise<void> {
  const isQuery = /^\s*(\(|--|(select|from|with|values|pivot|unpivot)\s)/i.test(subject);
  const catalog = await chooseJobs(isQuery ? { query: subject } : { names: [subject] }, options);
  const job = catalog.jobs[0] as Job;
  const plan = await withEngine(options, (engine) =>
    (options.analyze ? measured : estimated)(job, catalog, engine, options),
  );
  const sizes = options.analyze ? 'measured' : 'estimated';
  if (options.format === 'json') console.log(JSON.stringify({ job: job.name, sizes, ...plan }, null, 2));
  else console.log(printableLines(`${job.name}, with ${sizes} sizes\n\n${renderPlan(plan)}`));
}

async function measured(job: Job, catalog: Catalog, engine: Engine, options: Options): Promise<Plan> {
  const { outcomes } = await runOnce(catalog, engine, options);
  return (await answerOf(outcomes[job.name], catalog, engine)).plan;
}

/** Plans from the start of each file, and loads nothing. */
async function estimated(job: Job, catalog: Catalog, engine: Engine, options: Options): Promise<Plan> {
  const tables = new Tables(await engine.listing(), catalog.tables);
  return withLocalTasks(engine.stores.input, options, (context) =>
    withDatabase({}, async (database) => {
      const prepared = await prepare(job, database, tables, context);
      if ('state' in prepared) return (await answerOf(prepared, catalog, engine)).plan;
      const { program, reads } = prepared;
      const input = {
        schemas: new Map(reads.map(({ survey }) => [survey.name, survey.columns])),
        tables: new Map(
          reads.map(({ survey, columns, keys }) => [
            survey.name,
            estimateTable(survey, { columns, keys: keys && new Set(keys) }),
          ]),
        ),
        runStage: estimatingRunner(context.settings),
        totalOrder: false,
        instant: new Date().toISOString(),
        salt: '',
      };
      return (await program.execute(input, context)).plan;
    }),
  );
}
