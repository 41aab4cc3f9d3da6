import { setTimeout } from 'node:timers/promises';

/** In milliseconds. */
export interface Clock {
  now(): number;
  sleep(duration: number): Promise<void>;
}

export const systemClock: Clock = { now: () => Date.now(), sleep: (duration) => setTimeout(duration) };
