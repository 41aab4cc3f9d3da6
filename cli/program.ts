import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { PACKAGE_ROOT } from '../shared/base/own-files.ts';
import { chooseAccount } from './aws-environment.ts';
import {
  accountOptions,
  computeOptions,
  count,
  formatOption,
  jobsOption,
  limitOption,
  outputOptions,
  reportingOptions,
  settingsOf,
  stackOptions,
  tuningOptions,
} from './options.ts';

// Each action imports its command only when it runs, which keeps every other command quick to start.

export const program = new Command('pintail')
  .description('Keeps DynamoDB equal to a SQL query over the files in an S3 bucket.')
  .version(JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version)
  .showHelpAfterError('Add --help to see the options and some examples.')
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'pintail:')) })
  .exitOverride()
  .hook('preAction', async (_, chosen) => {
    const { stats, profile, region } = chosen.opts();
    chooseAccount({ profile, region });
    if (stats !== undefined) await (await import('./output/destination.ts')).checkWritable(stats, 'file');
  })
  .addHelpText(
    'after',
    examples([
      'sql "SELECT carrier, count(*) FROM flights GROUP BY ALL" --data ./data',
      'local up',
      'upload flights 2008.csv.gz --wait --local',
      'query origin-carriers JFK --local',
    ]),
  );

command('run [jobs...]', 'Run jobs once and print their rows; nothing is published', {
  options: [
    new Option('--all', 'run every job whose tables have files'),
    ...computeOptions(),
    limitOption(),
    ...outputOptions(),
  ],
  examples: [
    'run top-airports --data ./data',
    'run drafts/idea.sql --param year=1995 --local',
    'run --all --data ./data --format csv --out answers',
  ],
}).action(async (jobs, options) => (await import('./commands/run.ts')).run(jobs, options));

command('sql <query>', 'Run one query, with nothing to deploy; - reads it from stdin', {
  options: [...computeOptions(), limitOption(), ...outputOptions()],
  examples: [
    'sql "FROM flights LIMIT 5" --data ./data',
    'sql "FROM flights" --data ./data --format parquet --out flights/',
  ],
})
  .showHelpAfterError('Give the query as one argument, in quotes. Add --help to see the options and some examples.')
  .action(async (query, options) => (await import('./commands/run.ts')).sql(query, options));

command('explain <job>', 'Show the stages, joins, gathers and cost of a job, a file or a query', {
  options: [
    new Option('--analyze', 'run it, and show measured sizes in place of estimates'),
    formatOption(['table', 'json']),
    ...computeOptions(),
  ],
  examples: ['explain airline-delays --data ./data', 'explain drafts/idea.sql --analyze --format json --local'],
}).action(async (job, options) => (await import('./commands/explain.ts')).explain(job, options));

command('test [jobs...]', "Run the jobs' tests, NAME.test.yaml, with no emulator", {
  options: [jobsOption()],
  examples: ['test', 'test top-products --jobs examples/shop/jobs'],
}).action(async (jobs, options) => (await import('./commands/test.ts')).test(jobs, options));

command('tables [tables...]', 'Show how each table is read: files, formats, columns, types and warnings', {
  options: [
    new Option('--quick', 'read only the start of each file (default on a stack)').conflicts('full'),
    new Option('--full', 'read every row, here, to settle types and find bad rows (default with --data)'),
    formatOption(['table', 'json']),
    ...computeOptions(),
  ],
  examples: ['tables --data ./data', 'tables flights --full --local'],
}).action(async (tables, options) => (await import('./commands/tables.ts')).tables(tables, options));

command('upload <table> <paths...>', 'Upload files or folders to a table', {
  options: [new Option('--wait', 'then wait for the answers'), jobsOption(), ...stackOptions(), ...reportingOptions()],
  examples: ['upload flights 2008_01.csv.gz --wait', 'upload flights downloads/ --local'],
}).action(async (table, paths, options) => (await import('./commands/upload.ts')).upload(table, paths, options));

command('wait', 'Show progress until the answers reflect the bucket as it is now', {
  options: [
    new Option('--timeout <seconds>', 'stop waiting after this long; the run goes on').argParser(count(1)),
    ...stackOptions(),
    ...reportingOptions(),
  ],
  examples: ['wait --local', 'wait --stats run.json'],
}).action(async (options) => (await import('./commands/wait.ts')).wait(options));

command('status', "Show each job's state and the recent runs", {
  options: [formatOption(['table', 'json']), ...stackOptions()],
  examples: ['status --local', 'status --format json'],
}).action(async (options) => (await import('./commands/status.ts')).status(options));

command('query <job> [key...]', "Read one key's rows from DynamoDB or, with no key, the job's whole answer", {
  options: [
    new Option(
      '--from <value>',
      'the first row: a value of the sort column, or a position; repeat for more columns',
    ).argParser(collect),
    new Option('--to <value>', 'the last row, likewise').argParser(collect),
    new Option('--limit <n>', 'the most rows to print').argParser(count(0)),
    ...stackOptions(),
    ...outputOptions(),
  ],
  examples: [
    'query origin-carriers JFK --limit 3 --local',
    'query two-leg-trips CMI ORD LAX --from 2008-03-01 --to 2008-03-07',
    'query route-delay --out routes.csv',
  ],
}).action(async (job, key, options) => (await import('./commands/query.ts')).query(job, key, options));

command('report [jobs...]', 'Write the answers, their charts and the last run as one HTML file', {
  options: [
    new Option('--out <file>', 'where to write it').default('pintail-report.html'),
    new Option('--max-rows <n>', 'the most rows of one job to include').argParser(count(1, 1_000_000)).default(30_000),
    ...computeOptions(),
  ],
  examples: [
    'report --local',
    'report --data ./data --out answers.html',
    'report monthly-route-stats --max-rows 100000',
  ],
}).action(async (jobs, options) => (await import('./commands/report.ts')).report(jobs, options));

command('cancel', 'Stop the current run', { options: stackOptions(), examples: ['cancel --local'] }).action(
  async (options) => (await import('./commands/cancel.ts')).cancel(options),
);

command('verify [jobs...]', 'Compare DynamoDB with each published answer, and name what differs', {
  options: [new Option('--repair', 'then have a run mend it'), formatOption(['table', 'json']), ...stackOptions()],
  examples: ['verify --local', 'verify route-delay --repair'],
}).action(async (jobs, options) => (await import('./commands/verify.ts')).verify(jobs, options));

command('refresh <jobs...>', 'Compute and publish jobs again from their files', {
  options: [
    new Option('--full', 'trust no cache, and mend any item that differs').makeOptionMandatory(),
    ...stackOptions(),
    ...reportingOptions(),
  ],
  examples: ['refresh route-delay --full --local'],
}).action(async (jobs, options) => (await import('./commands/refresh.ts')).refresh(jobs, options));

command('doctor', 'Check the tools, credentials, Region, bootstrap, quotas and stack, and say what to do', {
  options: stackOptions(),
  examples: ['doctor --profile work --region eu-west-1', 'doctor --local'],
}).action(async (options) => (await import('./commands/doctor.ts')).doctor(options));

command('trial', 'Deploy a throwaway stack, time its answers through a few changes, and remove it', {
  options: [
    ...accountOptions(),
    new Option('--memory-size <mb>', "each function's memory, for an account that allows less than 3008").argParser(
      count(512, 10_240),
    ),
  ],
  examples: ['trial --profile work', 'trial --local'],
}).action(async (options) => (await import('./commands/trial.ts')).trial(options));

const local = program.command('local').description('Start, stop or address the local emulator');

command('up', 'Start the emulator and deploy to it', {
  parent: local,
  options: [
    jobsOption(),
    new Option('--port <port>', 'where it listens, on 127.0.0.1').argParser(count(0, 65_535)),
    ...tuningOptions(),
  ],
  examples: ['local up', 'local up --jobs ./my-jobs --split-size 4MB'],
}).action(async (options) =>
  (await import('./commands/local.ts')).localUp({
    jobs: options.jobs,
    port: options.port,
    settings: settingsOf(options),
  }),
);

command('down', 'Stop the emulator; its data is lost', { parent: local, examples: ['local down'] }).action(async () =>
  (await import('./commands/local.ts')).localDown(),
);

command('env', 'Print the shell lines that point any AWS tool at the emulator', {
  parent: local,
  examples: ['local env > emulator.env'],
}).action(async () => (await import('./commands/local.ts')).localEnv());

command('init [folder]', 'Make a new CDK project with one job and sample rows', {
  examples: ['init', 'init my-project'],
}).action(async (folder) => (await import('./commands/init.ts')).init({ folder }));

function command(
  usage: string,
  description: string,
  details: { parent?: Command; options?: readonly Option[]; examples: readonly string[] },
): Command {
  const added = (details.parent ?? program).command(usage).description(description);
  for (const option of details.options ?? []) added.addOption(option);
  return added.addHelpText('after', examples(details.examples));
}

function examples(lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  pintail ${line}`).join('\n')}`;
}

function collect(value: string, before: readonly string[] = []): string[] {
  return [...before, value];
}
