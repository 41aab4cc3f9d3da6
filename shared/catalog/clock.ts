import { UsageError } from '../base/errors.ts';
import type { Job } from './job.ts';

const MINUTES = { minute: 1, hour: 60, day: 1440 };
const MINUTE_MS = 60_000;

/** In minutes. */
export function parseInterval(text: string): number {
  const [, count, unit] = /^([1-9]\d{0,4})\s*(minute|hour|day)s?$/.exec(text.toLowerCase()) ?? [];
  if (!unit) throw new UsageError(`Write an interval as a number and minutes, hours or days, not "${text}".`);
  return Number(count) * MINUTES[unit as keyof typeof MINUTES];
}

/** The job with its clock set to the last multiple of its interval. A job with no interval is left as it is. */
export function atTick(job: Job, now: number): Job {
  if (!job.everyMinutes) return job;
  const interval = job.everyMinutes * MINUTE_MS;
  return { ...job, instant: new Date(Math.floor(now / interval) * interval).toISOString() };
}

/** The job as it would run at a time that the user gave. One with no zone is in UTC. */
export function atTime(job: Job, timestamp: string): Job {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::\d\d)?)?)?$/.exec(timestamp) ?? [];
  const now = Date.parse(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  // Date.parse takes the 30th of February for a day in March.
  if (Number.isNaN(now) || !new Date(day as string).toISOString().startsWith(day as string))
    throw new UsageError(`"${timestamp}" is not a time. Write it as 2024-03-10T12:00:00Z, or 2024-03-10.`);
  return atTick({ ...job, instant: new Date(now).toISOString() }, now);
}

/** An EventBridge schedule that fires at every tick of these jobs, and as seldom as cron can otherwise. */
export function tickSchedule(jobs: readonly Job[]): string | undefined {
  const intervals = jobs.flatMap(({ everyMinutes }) => everyMinutes ?? []);
  if (intervals.length === 0) return undefined;
  const step = intervals.reduce(greatestDivisor, MINUTES.day);
  if (step === MINUTES.day) return 'cron(0 0 * * ? *)';
  if (step % MINUTES.hour === 0) return `cron(0 0/${step / MINUTES.hour} * * ? *)`;
  return `cron(0/${greatestDivisor(step, MINUTES.hour)} * * * ? *)`;
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}
