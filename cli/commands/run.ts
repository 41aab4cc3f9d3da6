import { join } from 'node:path';
import { PintailError, UsageError } from '../../shared/base/errors.ts';
import type { Answer } from '../../shared/engine/outcome.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import { readBytes } from '../../shared/store/read.ts';
import { type Choice, chooseJobs } from '../choose-jobs.ts';
import { exitStatusOf } from '../errors.ts';
import type { ComputeOptions, OutputOptions } from '../options.ts';
import { checkWritable, formatOf, writeTo } from '../output/destination.ts';
import { reasonLines, tell, warningLines } from '../output/notes.ts';
import { plural } from '../output/text.ts';
import { writeDataset } from '../output/write-dataset.ts';
import { answerOf, runOnce } from '../run-once.ts';
import { withEngine } from '../with-engine.ts';

type Options = ComputeOptions & OutputOptions & { readonly all?: boolean };

export async function sql(query: string, options: Options): Promise<void> {
  const text = query === '-' ? await (await import('node:stream/consumers')).text(process.stdin) : query;
  return runOne({ query: text }, options);
}

export function run(names: string[], options: Options): Promise<void> {
  if (Boolean(options.all) === names.length > 0) throw new UsageError('Either name the jobs to run, or give --all.');
  return names.length === 1 ? runOne({ names }, options) : runSeveral(options.all ? 'all' : { names }, options);
}

async function runOne(choice: Choice, options: Options): Promise<void> {
  const format = formatOf(options);
  await checkWritable(options.out, 'either');
  const catalog = await chooseJobs(choice, options);
  const name = catalog.jobs[0]?.name ?? '';
  await withEngine(options, async (engine) => {
    const { outcomes } = await runOnce(catalog, engine, options);
    const answer = await answerOf(outcomes[name], catalog, engine);
    tell(warningLines(answer.warnings));
    await saveSkipped(name, answer, engine.stores);
    await writeDataset(answer.result, engine.stores, { ...options, format });
  });
}

async function runSeveral(choice: Choice, options: Options): Promise<void> {
  const { out } = options;
  const format = options.format ?? (out === undefined ? 'table' : 'csv');
  if (out === undefined && format !== 'table')
    throw new UsageError(`Several jobs make several ${format} files: add --out DIR.`);
  await checkWritable(out, 'folder');
  const catalog = await chooseJobs(choice, options);
  if (catalog.jobs.length === 0) throw new UsageError('The jobs folder has no NAME.sql or NAME.job.ts file.');
  await withEngine(options, async (engine) => {
    const { outcomes } = await runOnce(catalog, engine, options);
    const answers = new Map<string, Answer>();
    const waiting: { name: string; reason: string }[] = [];
    const failed: typeof waiting = [];
    const chosen = catalog.jobs.filter(({ isUpstream }) => !isUpstream);
    for (const { name } of chosen) {
      const outcome = outcomes[name];
      try {
        if (options.all && outcome?.state === 'waiting') waiting.push({ name, reason: outcome.reason });
        else answers.set(name, await answerOf(outcome, catalog, engine));
      } catch (error) {
        if (!(error instanceof PintailError)) throw error;
        failed.push({ name, reason: error.message });
        process.exitCode = Math.max(Number(process.exitCode ?? 0), exitStatusOf(error));
      }
    }
    for (const [index, [name, answer]] of [...answers].entries()) {
      if (out === undefined) console.log(index > 0 ? `\n${name}` : name);
      await writeDataset(answer.result, engine.stores, {
        ...options,
        format,
        out: out && join(out, `${name}.${format}`),
      });
      await saveSkipped(name, answer, engine.stores);
    }
    // These come last, where many jobs' rows cannot scroll them away.
    tell(warningLines([...answers.values()].flatMap(({ warnings }) => warnings)));
    tell([...reasonLines(waiting, 'did not run'), ...reasonLines(failed, 'failed')]);
    if (waiting.length === chosen.length)
      throw new PintailError('No job has all its tables. See which there are with "pintail tables".');
    if (out !== undefined && !options.quiet) console.error(`Wrote ${plural(answers.size, 'file')} to ${out}.`);
  });
}

async function saveSkipped(job: string, { skipped }: Answer, { work }: Stores): Promise<void> {
  if (skipped.rows === 0) return;
  const file = join('.pintail', 'skipped', `${job}.csv`);
  const texts = await Promise.all(skipped.keys.map(async (key) => (await readBytes(work, key)).toString()));
  // Each has the same one-line header.
  await writeTo(
    file,
    texts.map((text, index) => (index === 0 ? text : text.slice(text.indexOf('\n') + 1))),
  );
  console.error(`Skipped ${plural(skipped.rows, 'bad row')}; ${file} has them, with reasons.`);
}
