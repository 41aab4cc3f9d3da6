import type { Plan } from '../../shared/planner/plan.ts';
import { emptyFolder } from '../folders.ts';
import { flights, parquetFlights } from '../inputs/flights.ts';
import { employees } from '../inputs/joins.ts';
import { movies } from '../inputs/movies.ts';
import { explain, pintail } from '../systems/pintail.ts';
import { type Measure, runChecked, type Trial } from '../trial.ts';
import type { Workload } from '../workload.ts';

interface Way {
  readonly workload: Workload;
  readonly job: string;
  readonly flags?: readonly string[];
  /** The SQL job that has the same answer. */
  readonly like?: string;
  /** Times a run that follows one with these flags, and shares its cache. */
  readonly after?: readonly string[];
}

/** Each subject is one job, and its systems are ways to run it. */
export const experiments: Measure = async (sizes) => {
  const [csv, parquet] = [await flights(sizes.flights), await parquetFlights(sizes.flights)];
  const [films, staff] = [await movies(sizes.ratingCopies), await employees(sizes.employees)];
  const routes = { workload: csv, job: 'route-carriers' };
  const ratings = { workload: films, job: 'movie-ratings' };
  const each = (way: Way, flag: string, values: readonly string[]): Record<string, Way> =>
    Object.fromEntries(values.map((value) => [value, { ...way, flags: [flag, value] }]));
  const joins = (workload: Workload, job: string): Record<string, Way> =>
    each({ workload, job }, '--join', ['broadcast', 'repartition']);
  const delays = { workload: parquet, job: 'airline-delays' };
  const ways: Record<string, Record<string, Way>> = {
    format: { CSV: routes, Parquet: { ...routes, workload: parquet } },
    language: { SQL: ratings, TypeScript: { ...ratings, job: 'movie-ratings-mapreduce', like: ratings.job } },
    'employee-departments': joins(staff, 'employee-departments'),
    'genre-ratings': joins(films, 'genre-ratings'),
    optimiser: { on: delays, off: { ...delays, flags: ['--no-optimize'] } },
    cache: { off: routes, on: { ...routes, after: [] } },
    'split-size': each(routes, '--split-size', ['4MB', '16MB', '64MB']),
    reducers: each({ workload: parquet, job: 'monthly-route-stats' }, '--reducers', ['1', '8', '64']),
  };
  return Object.entries(ways).flatMap(([subject, named]) =>
    Object.entries(named).map(([system, way]) => trialOf(subject, system, way)),
  );
};

function trialOf(subject: string, system: string, { workload, job, flags, like = job, after }: Way): Trial {
  return {
    subject,
    system,
    async run() {
      const cache = after && (await emptyFolder('cache'));
      if (after) await runChecked(pintail(after, cache), workload, [job], [like]);
      return runChecked(pintail(flags, cache), workload, [job], [like]);
    },
    plan: async () => outline(JSON.parse(await explain(workload, job, flags))),
  };
}

function outline({ stages }: Plan): string[] {
  return stages.map(({ id, role, inputs, joins, exchange }) => {
    const sources = inputs.map(({ table, stages: earlier }) => table ?? earlier.map((stage) => `(${stage})`).join(' '));
    return [
      `(${id}) ${role} over ${sources.join(', ')}`,
      ...joins.map(({ strategy }) => `${strategy} join`),
      ...(exchange ? [`${exchange.kind} on ${exchange.keys.join(', ')}`] : []),
    ].join('; ');
  });
}
