import type { ReportingOptions, StackOptions } from '../options.ts';
import { connect } from '../stack.ts';
import { inspect } from '../verify/inspect.ts';
import { waitFor } from './wait.ts';

export async function refresh(jobs: string[], options: StackOptions & ReportingOptions): Promise<void> {
  const stack = await connect(options);
  await inspect(stack, jobs, 'full');
  await waitFor(stack, options);
}
