import { mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { messageOf, PintailError, UsageError } from '../../shared/errors.ts';
import type { Answer } from '../../shared/run/record.ts';
import { readBytes } from '../../shared/store/read.ts';
import { type Choice, chooseJobs } from '../choose-jobs.ts';
import type { Engine } from '../engine.ts';
import { exitStatusOf } from '../errors.ts';
import type { ComputeOptions, OutputOptions } from '../options.ts';
import { formatOf } from '../output/destination.ts';
import { plural, printableLines } from '../output/text.ts';
import { writeDataset } from '../output/write-dataset.ts';
import { answerOf, runOnce } from '../run-once.ts';
import { withEngine } from '../with-engine.ts';

type Options = ComputeOptions & OutputOptions & { readonly all?: boolean };

export function sql(query: string, options: Options): Promise<void> {
  return runOne({ query }, options);
}

export function run(names: string[], options: Options): Promise<void> {
  if (Boolean(options.all) === names.length > 0) throw new UsageError('Name the jobs to run, or give --all.');
  return names.length === 1 ? runOne({ names }, options) : runSeveral(options.all ? 'all' : { names }, options);
}

async function runOne(choice: Choice, options: Options): Promise<void> {
  const format = formatOf(options);
  const catalog = await chooseJobs(choice, options);
  const name = catalog.jobs[0]?.name ?? '';
  await withEngine(options, async (engine) => {
    const { outcomes } = await runOnce(catalog, engine, options);
    await deliver(name, await answerOf(outcomes[name], catalog, engine), engine, { ...options, format });
  });
}

async function runSeveral(choice: Choice, options: Options): Promise<void> {
  const { out } = options;
  const format = options.format ?? (out === undefined ? 'table' : 'csv');
  if (out === undefined && format !== 'table')
    throw new UsageError(`Several jobs make several ${format} files: add --out DIR.`);
  const catalog = await chooseJobs(choice, options);
  await withEngine(options, async (engine) => {
    const { outcomes } = await runOnce(catalog, engine, options);
    for (const { name } of catalog.jobs) {
      const outcome = outcomes[name];
      if (options.all && outcome?.state === 'waiting') {
        console.error(`${name} was not run: ${outcome.reason}`);
        continue;
      }
      try {
        const answer = await answerOf(outcome, catalog, engine);
        if (out === undefined) console.log(`\n${name}`);
        await deliver(name, answer, engine, { ...options, format, out: out && join(out, `${name}.${format}`) });
      } catch (error) {
        if (!(error instanceof PintailError)) throw error;
        console.error(`${name} failed: ${printableLines(messageOf(error))}`);
        process.exitCode = Math.max(Number(process.exitCode ?? 0), exitStatusOf(error));
      }
    }
    if (Object.values(outcomes).every(({ state }) => state === 'waiting'))
      throw new PintailError('No job has all its tables.');
  });
}

async function deliver(
  job: string,
  { result, warnings, skipped }: Answer,
  { stores }: Engine,
  options: Options,
): Promise<void> {
  for (const warning of warnings) console.error(`Warning: ${printableLines(warning)}`);
  if (skipped.rows > 0) {
    const folder = resolve('.pintail', 'skipped');
    const files = await Promise.all(skipped.keys.map(async (key) => (await readBytes(stores.work, key)).toString()));
    await mkdir(folder, { recursive: true });
    // Each file has the same one-line header.
    await writeFile(
      join(folder, `${job}.csv`),
      files.map((text, index) => (index === 0 ? text : text.slice(text.indexOf('\n') + 1))),
    );
    console.error(
      `Skipped ${plural(skipped.rows, 'bad row')}; ${join('.pintail', 'skipped', `${job}.csv`)} has them, with reasons.`,
    );
  }
  await writeDataset(result, stores, options);
}
