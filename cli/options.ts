import { InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../shared/base/errors.ts';
import type { Settings } from '../shared/base/settings.ts';
import { parseSize } from '../shared/base/sizes.ts';

export const FORMATS = ['table', 'json', 'jsonl', 'csv', 'tsv', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

export interface StackOptions {
  readonly local?: boolean;
  readonly stack: string;
}

export interface OutputOptions {
  readonly format?: Format;
  readonly out?: string;
  readonly raw?: boolean;
}

export interface ReportingOptions {
  readonly stats?: string;
  readonly quiet?: boolean;
}

/** For the commands that compute something once, on local files or on a stack. */
export interface ComputeOptions extends StackOptions, ReportingOptions, Partial<Settings> {
  readonly data?: string;
  readonly jobs?: string;
  readonly param?: Readonly<Record<string, string>>;
  readonly now?: string;
  readonly cache: boolean;
  readonly workers?: number;
  readonly maxDollars?: number;
}

export const jobsOption = (): Option =>
  new Option('--jobs <dir>', 'the jobs folder (default: ./jobs, else the built-in one)');

export const accountOptions = (): Option[] => [
  new Option('--local', 'use the local emulator'),
  new Option('--profile <name>', 'the AWS profile').conflicts('local'),
  new Option('--region <name>', 'the AWS Region').conflicts('local'),
];

export const stackOptions = (): Option[] => [
  new Option('--stack <name>', 'the CloudFormation stack').env('PINTAIL_STACK').default('Pintail'),
  ...accountOptions(),
];

export const reportingOptions = (): Option[] => [
  new Option('--stats <file>', "write the run's figures as JSON"),
  new Option('-q, --quiet', 'show no progress or summary'),
];

export const formatOption = (formats: readonly Format[] = FORMATS): Option =>
  new Option('--format <format>', 'how to print').choices(formats);

export const outputOptions = (): Option[] =>
  under('Output:', [
    formatOption(),
    new Option('--out <path>', 'write to a file or, with a final /, to a folder of parts'),
    new Option('--raw', 'in CSV and TSV, do not guard text that a spreadsheet would run as a formula'),
  ]);

export const tuningOptions = (): Option[] =>
  under('Tuning, which changes no answer:', [
    new Option('--split-size <size>', 'input for one task, such as 4MB').argParser(size(1)),
    new Option('--broadcast-limit <size>', 'the largest join side to copy to every task').argParser(size(0)),
    new Option('--reducers <n>', 'reducers for each shuffle (default: from measured sizes)').argParser(count(1, 1024)),
    new Option('--join <strategy>', 'force a join strategy').choices(['auto', 'broadcast', 'repartition']),
    new Option('--no-optimize', 'push nothing down and combine nothing in the mappers'),
  ]);

export const computeOptions = (): Option[] => [
  new Option('--data <dir>', 'run here, on local files; each folder or file of DIR is a table').conflicts('local'),
  ...stackOptions(),
  jobsOption(),
  new Option('--param <name=value>', 'give a parameter; repeat for more').argParser(addParameter),
  new Option('--now <timestamp>', 'the time that now() and current_date tell, such as 2024-03-10T12:00:00Z'),
  new Option('--no-cache', 'reuse nothing from earlier runs'),
  new Option('--workers <n>', 'tasks at once, with --data (default: the cores)').argParser(count(1, 256)),
  ...reportingOptions(),
  ...tuningOptions(),
];

export const limitOption = (): Option =>
  new Option('--max-dollars <amount>', "refuse or stop a run that would cost more at AWS's prices").argParser(amount);

/** Only those that were given, so that a stack's own settings stand for the rest. */
export function settingsOf({
  splitSize,
  broadcastLimit,
  reducers,
  join,
  optimize,
}: Partial<Settings>): Partial<Settings> {
  const settings = { splitSize, broadcastLimit, reducers, join, optimize: optimize === false ? false : undefined };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

export function count(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number, ${range}.`);
  };
}

function amount(text: string): number {
  if (/^\d*\.?\d+(e-?\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give an amount above zero, such as 0.50.');
}

function size(least: number): (text: string) => number {
  return (text) => {
    try {
      if (parseSize(text) >= least) return parseSize(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
    throw new InvalidArgumentError('Give a size above zero.');
  };
}

function addParameter(text: string, before: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ''] = /^\$?(\w+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as name=value.');
  return { ...before, [name.toLowerCase()]: value };
}

function under(heading: string, options: Option[]): Option[] {
  return options.map((option) => option.helpGroup(heading));
}
