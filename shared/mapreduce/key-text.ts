import { inspect } from 'node:util';
import { JobFailure } from '../base/errors.ts';
import type { Key } from './define-job.ts';

/** Text that is equal exactly when keys are. It is JSON, with an object in place of each number that JSON lacks. */
export function keyText(key: unknown): string {
  if (Array.isArray(key)) return `[${key.map(keyText)}]`;
  if (typeof key === 'bigint') return `{"bigint":"${key}"}`;
  if (typeof key === 'number' && !Number.isFinite(key)) return `{"number":"${key}"}`;
  if (key === null || ['string', 'number', 'boolean'].includes(typeof key)) return JSON.stringify(key);
  throw new JobFailure(`${inspect(key)} cannot be a key. Use text, a number, a boolean or null, or an array of them.`);
}

export function parseKey(text: string): Key {
  return JSON.parse(text, (_, value) => {
    if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
    return 'bigint' in value ? BigInt(value.bigint) : Number(value.number);
  });
}
