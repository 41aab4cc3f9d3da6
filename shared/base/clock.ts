import { setTimeout } from 'node:timers/promises';

/** In milliseconds. */
export interface Clock {
  now(): number;
  sleep(duration: number): Promise<void>;
  /** A signal that aborts after this long. */
  timeout(duration: number): AbortSignal;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (duration) => setTimeout(duration),
  timeout: (duration) => AbortSignal.timeout(duration),
};
