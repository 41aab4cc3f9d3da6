import { PintailError, UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { findJobsFolder, listJobsFolder } from '../../shared/catalog/jobs-folder.ts';
import { chooseJobs } from '../choose-jobs.ts';
import { readTests } from '../job-tests/read-tests.ts';
import { runTest } from '../job-tests/run-test.ts';
import { plural, printable, printableLines } from '../output/text.ts';

export async function test(names: string[], options: { readonly jobs?: string }): Promise<void> {
  const { jobs, tests } = await listJobsFolder(findJobsFolder(options.jobs));
  const chosen = names.length > 0 ? [...new Set(names)] : [...tests.keys()];
  if (chosen.length === 0) throw new UsageError('The jobs folder has no NAME.test.yaml file.');
  for (const name of chosen) {
    const where = tests.has(name) ? `${tests.get(name)}:1: ` : '';
    if (!jobs.has(name)) throw new UsageError(`${where}There is no job named ${name}.${didYouMean(name, jobs.keys())}`);
    if (!tests.has(name)) throw new UsageError(`${name} has no tests. Write them in ${name}.test.yaml.`);
  }

  let [count, failed] = [0, 0];
  for (const name of chosen) {
    const file = tests.get(name) as string;
    for (const [at, one] of (await readTests(file)).entries()) {
      const param = Object.fromEntries(
        Object.entries(one.params ?? {}).map(([key, value]) => [key.toLowerCase(), value]),
      );
      const fault = await chooseJobs({ names: [name] }, { jobs: options.jobs, param })
        .then((catalog) => runTest(one, catalog))
        .catch((error) => (error instanceof PintailError ? error.message : Promise.reject(error)));
      const title = printable(`${name}: ${one.name ?? `test ${at + 1}`}`);
      count++;
      if (fault) failed++;
      console.log(
        fault
          ? `FAIL  ${title} (${file}:${one.line})\n\n${printableLines(fault.trimEnd()).replace(/^/gm, '      ')}\n`
          : `ok    ${title}`,
      );
    }
  }
  console.log(failed > 0 ? `${failed} of ${plural(count, 'test')} failed.` : `${plural(count, 'test')} passed.`);
  if (failed > 0) process.exitCode = 1;
}
