import type * as z from 'zod';
import { JobFailure, messageOf } from '../base/errors.ts';
import { explain, Unreadable } from '../base/unreadable.ts';
import { asUnreadable } from '../exchange/parquet/local-file.ts';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const MANY_DIGITS = /[\d.]{16}/;

/** As `JSON.parse`, but a number with more digits than a double holds, such as a snapshot's id, comes as text. */
export function parseExactly(json: string): unknown {
  const quoted = (token: string): string => (token[0] !== '"' && MANY_DIGITS.test(token) ? `"${token}"` : token);
  return parseJson(MANY_DIGITS.test(json) ? json.replace(STRING_OR_NUMBER, quoted) : json);
}

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new Unreadable(`is truncated or corrupt (${messageOf(error)}).`);
  }
}

export function checked<Shape extends z.ZodType>(shape: Shape, value: unknown): z.output<Shape> {
  const { data, error } = shape.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue)
    throw new Unreadable(
      `breaks its specification (${[issue.path.join('.'), issue.message].filter(Boolean).join(': ')}).`,
    );
  return data as z.output<Shape>;
}

/** Damage that is met while reading a file fails the job, and names the file. */
export async function reading<T>(key: string, read: () => Promise<T> | T): Promise<T> {
  try {
    return await read();
  } catch (error) {
    const fault = asUnreadable(error);
    throw fault instanceof Unreadable ? new JobFailure(explain(key, fault), { cause: error }) : fault;
  }
}
