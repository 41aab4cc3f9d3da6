import pLimit from 'p-limit';
import { UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { recentRuns } from '../../shared/coordinator/history.ts';
import { type RunRecord, runKeys } from '../../shared/coordinator/record.ts';
import { type Head, listHeads, readHead } from '../../shared/results/head.ts';
import { type ResultManifest, resultKeys } from '../../shared/results/publication.ts';
import { publishedDataset } from '../../shared/results/published-dataset.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import { readJson, readJsonIfPresent } from '../../shared/store/read.ts';
import type { StackOptions } from '../options.ts';
import { connect } from '../stack.ts';
import { answerReport } from './answer-report.ts';
import type { JobReport, Report } from './model.ts';
import { runReport } from './run-report.ts';

const RUNS_SHOWN = 10;
const JOBS_AT_ONCE = 4;

/** Reads what a stack has published for the named jobs, or for all of them. It starts no run. */
export async function reportFromStack(
  names: readonly string[],
  options: StackOptions & { readonly maxRows: number },
): Promise<Report> {
  const { control, stores: openStores } = await connect(options);
  const [heads, runs, stores] = await Promise.all([listHeads(control), recentRuns(control, RUNS_SHOWN), openStores()]);
  const deployed = heads.map(({ name }) => name);
  const unknown = names.find((name) => !deployed.includes(name));
  if (unknown) throw new UsageError(`No job named ${unknown} is deployed.${didYouMean(unknown, deployed)}`);

  const read = (head: Head): Promise<JobReport> =>
    jobReport(head, stores, options.maxRows).catch(async (error) => {
      // A version's files are deleted once another replaces it.
      const now = await readHead(control, head.name);
      if (now && now.published?.version !== head.published?.version) return read(now);
      throw error;
    });
  const wanted = heads.filter(({ name }) => names.length === 0 || names.includes(name));
  const jobs = await pLimit(JOBS_AT_ONCE).map(wanted, read);
  const [last] = runs;
  const record =
    last && (await readJsonIfPresent<RunRecord & Pick<Report, 'graph'>>(stores.work, runKeys.record(last.id)));
  return {
    source: `the stack ${options.stack}${options.local ? ', on the local emulator' : ''}`,
    writtenAt: new Date().toISOString(),
    jobs,
    graph: record?.graph,
    run: last && runReport(record?.stats ?? last, record?.timeline, { startedAt: last.startedAt, embedded: false }),
    recentRuns: runs.map(({ stages, bill, gathers, ...run }) => run),
  };
}

async function jobReport(
  { name, state, reason, published, step }: Head,
  stores: Stores,
  maxRows: number,
): Promise<JobReport> {
  if (!published) return { name, description: '', state, reason, step };
  const [manifest, rows] = await Promise.all([
    readJson<ResultManifest>(stores.results, resultKeys.manifest(name, published.version)),
    publishedDataset(stores.results, name, published.version),
  ]);
  const answer = await answerReport(rows, manifest, stores, maxRows);
  return { name, description: manifest.description, state, reason, answer };
}
