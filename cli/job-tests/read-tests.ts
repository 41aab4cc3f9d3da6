import { readFile } from 'node:fs/promises';
import { isNode, LineCounter, parseDocument, visit } from 'yaml';
import { UsageError } from '../../shared/base/errors.ts';
import { type JobTest, jobTestsSchema } from './schema.ts';

/** With the line at which each begins. */
export async function readTests(file: string): Promise<(JobTest & { line: number })[]> {
  const lineCounter = new LineCounter();
  const document = parseDocument(await readFile(file, 'utf8'), { lineCounter, prettyErrors: false });
  const lineAt = (offset = 0): number => Math.max(1, lineCounter.linePos(offset).line);
  const lineOf = (path: readonly PropertyKey[]): number =>
    lineAt(path.map((_, at) => document.getIn(path.slice(0, at + 1), true)).findLast(isNode)?.range?.[0]);
  const [error] = document.errors;
  if (error) throw new UsageError(`${file}:${lineAt(error.pos[0])}: ${error.message}`);

  // A JavaScript number would round a long id.
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'number' && /^-?\d{16,}$/.test(node.source ?? ''))
        node.value = BigInt(node.source as string);
    },
  });
  const { data, error: invalid } = jobTestsSchema.safeParse(document.toJS());
  if (data) return data.map((test, at) => ({ ...test, line: lineOf([at]) }));
  const [{ path = [], message = '' } = {}] = invalid.issues;
  const fault =
    path.length > 0
      ? [...path.slice(1, 3).map(String), message].join(': ')
      : 'Write a list of tests, each with given and expect.';
  throw new UsageError(`${file}:${lineOf(path)}: ${fault}`);
}

/** JSON.stringify, with big integers as numbers. */
export function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(jsonOf)}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  return `{${Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}:${jsonOf(inner)}`)}}`;
}
