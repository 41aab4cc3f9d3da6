import { SourceMap } from 'node:module';
import { compileFunction } from 'node:vm';
import { JobFailure } from '../base/errors.ts';
import type { Columns, JobDefinition, Key } from './define-job.ts';

export type AnyDefinition = JobDefinition<Columns, Columns, Columns, Key, unknown>;

/** A job file and all that it imports, as CommonJS. */
export interface Bundle {
  readonly code: string;
  readonly sourceMap: string;
}

const FILE = 'pintail-job-bundle.js';
const FRAME = /pintail-job-bundle\.js:(\d+):(\d+)/;

/** The bundle's default export. */
export function evaluate({ code }: Bundle): unknown {
  const module: { exports: { default?: unknown } } = { exports: {} };
  compileFunction(code, ['module', 'exports', 'require'], { filename: FILE })(
    module,
    module.exports,
    process.getBuiltinModule,
  );
  return module.exports.default;
}

/** What was thrown, with its stack in the user's own files and lines, and without Pintail's frames. */
export function userStack(error: unknown, { sourceMap }: Bundle): string {
  if (!(error instanceof Error)) return String(error);
  const map = new SourceMap(JSON.parse(sourceMap));
  const original = (frame: string, line: string, column: string): string => {
    const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
    return 'originalSource' in entry
      ? `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`
      : frame;
  };
  const frames = (error.stack ?? '').split('\n').filter((line) => FRAME.test(line));
  const heading = error instanceof JobFailure ? error.message : String(error);
  return [heading, ...frames.map((line) => line.replace(FRAME, original))].join('\n');
}
