import { availableParallelism } from 'node:os';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { z } from 'zod';
import { UsageError } from '../shared/base/errors.ts';
import { didYouMean } from '../shared/base/nearest.ts';
import { DEFAULT_SETTINGS } from '../shared/base/settings.ts';
import { parseSize } from '../shared/base/sizes.ts';
import { INLINE_MAP_ITEMS } from '../shared/tasks/cost/invocations.ts';
import type { PintailOptions } from './props.ts';
import { findTarget, type Target } from './target.ts';

// Context from the command line is always text, so numbers and flags also accept their text form.
const whole = (min: number, max = Number.MAX_SAFE_INTEGER) => z.coerce.number().int().min(min).max(max);
const flag = z.union([z.boolean(), z.stringbool()], 'expected true or false');
const size = (min: number) =>
  z.preprocess((value, { issues }) => {
    try {
      return parseSize(String(value));
    } catch {
      issues.push({ code: 'custom', input: value, message: 'expected a size such as 64KB, 4MB or 1GB' });
      return z.NEVER;
    }
  }, whole(min));

function schemaFor(target: Target) {
  const onAws = target === 'aws';
  const cores = Math.min(availableParallelism(), 16);
  return z.object({
    jobs: z.string().optional(),
    inputPrefix: z
      .string()
      .regex(/^(?!\/|s3:)[^*?$]*$/, 'expected a folder of the bucket, such as lake/raw/')
      .default('')
      .transform((prefix) => prefix.replace(/([^/])$/, '$1/')),
    memorySize: whole(512, 10_240).default(3008),
    diskSize: whole(512, 10_240).default(10_240),
    timeoutSeconds: whole(1, 900).default(900),
    architecture: z.enum(['arm64', 'x86_64']).default('arm64'),
    concurrency: whole(1, 10_000).default(onAws ? 200 : cores),
    sinkConcurrency: whole(1, 10_000).default(8),
    quietSeconds: whole(0, 3600).default(onAws ? 5 : 1),
    recheckHours: whole(0, 24 * 365).default(24),
    smallRunSeconds: whole(0, 300).default(5),
    maxInlineMap: whole(0, INLINE_MAP_ITEMS).default(INLINE_MAP_ITEMS),
    lagAlarmSeconds: whole(1).default(3600),
    dashboard: flag.default(false),
    retentionDays: whole(3).default(45),
    logRetentionDays: z.coerce.number().pipe(z.enum(RetentionDays)).default(RetentionDays.ONE_MONTH),
    // A Distributed Map's results must fit 256 KiB, at four bytes a task. LocalStack hangs on a large map.
    maxWaveTasks: whole(1, 50_000).default(onAws ? 5000 : 400),
    maxItems: whole(1).default(2_000_000),
    maxDollars: z.coerce.number().positive().optional(),
    warmWritesPerSecond: whole(4000).optional(),
    destroyData: flag.default(false),
    outputs: flag.default(true),
    environment: z.record(z.string(), z.string()).default({}),
    splitSize: size(1).default(DEFAULT_SETTINGS.splitSize),
    broadcastLimit: size(0).default(DEFAULT_SETTINGS.broadcastLimit),
    reducers: whole(1, 1024).optional(),
    join: z.enum(['auto', 'broadcast', 'repartition']).default(DEFAULT_SETTINGS.join),
    optimize: flag.default(DEFAULT_SETTINGS.optimize),
  } satisfies Record<keyof PintailOptions, z.ZodType>);
}

export type Options = Readonly<z.output<ReturnType<typeof schemaFor>> & { target: Target }>;

/** Takes each option from the construct's properties, else from the context key `pintail:NAME`, else its default. */
export function resolveOptions(scope: Construct, props: PintailOptions): Options {
  const target = findTarget();
  const schema = schemaFor(target);
  refuseUnknownContext(scope, [...schema.keyof().options, 'stack']);
  const given = schema
    .keyof()
    .options.map((name) => [name, props[name] ?? scope.node.tryGetContext(`pintail:${name}`)]);
  const { data, error } = schema.safeParse(Object.fromEntries(given));
  if (error) {
    throw new UsageError(error.issues.map(({ path, message }) => `Option ${path.join('.')}: ${message}`).join('\n'));
  }
  // An emulator runs functions on this machine's processor.
  const hostArchitecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
  return { ...data, target, architecture: target === 'aws' ? data.architecture : hostArchitecture };
}

/** A misspelt limit must not pass for no limit. */
function refuseUnknownContext(scope: Construct, names: readonly string[]): void {
  const known = names.map((name) => `pintail:${name}`);
  const unknown = Object.keys(scope.node.getAllContext()).find(
    (key) => key.startsWith('pintail:') && !known.includes(key),
  );
  if (unknown) throw new UsageError(`There is no option ${unknown}.${didYouMean(unknown, known)}`);
}
