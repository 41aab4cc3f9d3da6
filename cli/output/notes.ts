import { groupBy } from '../../shared/base/collections.ts';
import { printableLines } from './text.ts';

// Whatever is wrong with a table concerns every job that reads it, so each thing is said only once.

export function warningLines(warnings: readonly string[]): string[] {
  return [...new Set(warnings)].map((warning) => `Warning: ${printableLines(warning)}`);
}

/** `a, b failed: REASON`, for each distinct reason. */
export function reasonLines(jobs: readonly { name: string; reason?: string }[], verb: string): string[] {
  return [...groupBy(jobs, ({ reason = '' }) => reason)].map(
    ([reason, alike]) => `${alike.map(({ name }) => name).join(', ')} ${verb}: ${printableLines(reason)}`,
  );
}

export function tell(lines: readonly string[]): void {
  for (const line of lines) console.error(line);
}
