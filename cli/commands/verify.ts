import { Numeral } from '../../shared/results/cell.ts';
import type { OutputOptions, StackOptions } from '../options.ts';
import { tableText } from '../output/table.ts';
import { printable, quantity } from '../output/text.ts';
import { connect, type Stack } from '../stack.ts';
import type { Finding } from '../verify/compare-items.ts';
import { inspect } from '../verify/inspect.ts';
import { waitFor } from './wait.ts';

type Options = StackOptions & Pick<OutputOptions, 'format'> & { readonly repair?: boolean };

/** A job that was being published during a scan is looked at again, up to this many times in all. */
const LOOKS = 3;

export async function verify(jobs: string[], options: Options): Promise<void> {
  const stack = await connect(options);
  let findings = options.repair ? await inspect(stack, jobs, 'items') : await settledFindings(stack, jobs);
  print(findings, options);
  if (options.repair && !findings.every(isSound)) {
    await waitFor(stack, {});
    findings = await settledFindings(stack, jobs);
    const left = findings.filter((finding) => !isSound(finding)).map(({ job }) => printable(job));
    console.error(left.length > 0 ? `Still not as published: ${left.join(', ')}.` : 'Every item is now as published.');
  } else if (!findings.every(isSound)) console.error('To mend it: pintail verify --repair');
  process.exitCode = findings.every(isSound) ? 0 : 1;
}

async function settledFindings(stack: Stack, jobs: readonly string[]): Promise<Finding[]> {
  let findings = await inspect(stack, jobs);
  for (let looks = 1; looks < LOOKS && findings.some(({ isUnsettled }) => isUnsettled); looks++) {
    const again = await inspect(stack, jobs);
    findings = findings.flatMap((finding) =>
      finding.isUnsettled ? again.filter(({ job }) => job === finding.job) : [finding],
    );
  }
  return findings;
}

function isSound({ isUnsettled, examples }: Finding): boolean {
  return !isUnsettled && examples.length === 0;
}

function print(findings: readonly Finding[], { format }: Options): void {
  if (format === 'json') {
    console.log(
      JSON.stringify(
        findings.map(({ keysFile, ...finding }) => finding),
        null,
        2,
      ),
    );
    return;
  }
  const rows = findings.map(({ job, items, changed, missing, stray }) => [
    job,
    ...[items, changed, missing, stray].map((count) => new Numeral(quantity(count))),
  ]);
  const notes = findings.flatMap(({ job, isUnsettled, examples }) =>
    isUnsettled
      ? [`${job} is between two versions, so its items could not be checked.`]
      : examples.map(({ fault, pk, sk }) => `${fault}: pk ${JSON.stringify(pk)}, sk ${JSON.stringify(sk)}`),
  );
  process.stdout.write(tableText(['job', 'items', 'changed', 'missing', 'stray'], rows));
  for (const note of notes) console.log(printable(note));
}
