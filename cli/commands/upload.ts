import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { sum } from '../../shared/base/collections.ts';
import { UsageError } from '../../shared/base/errors.ts';
import { formatSize } from '../../shared/base/sizes.ts';
import { whileHolding } from '../../shared/coordinator/hold.ts';
import { readLease } from '../../shared/coordinator/lease.ts';
import { together } from '../../shared/tasks/together.ts';
import { chooseJobs } from '../choose-jobs.ts';
import type { ReportingOptions, StackOptions } from '../options.ts';
import { plural, printable } from '../output/text.ts';
import { findUploads, planUpload } from '../plan-upload.ts';
import { connect } from '../stack.ts';
import { waitFor } from './wait.ts';

const PARALLEL_UPLOADS = 8;

export async function upload(
  table: string,
  paths: string[],
  options: StackOptions & ReportingOptions & { wait?: boolean; jobs?: string },
): Promise<void> {
  const found = await findUploads(table, paths);
  const { tables } = await chooseJobs({ names: [] }, options);
  const stack = await connect(options);
  const { folder, uploads, leftOut } = planUpload(table, found, tables, stack.inputPrefix);
  for (const { file, reason } of leftOut) console.error(`Left out ${printable(file)}: it is ${reason}.`);
  if (uploads.length === 0) throw new UsageError(`There is nothing to upload in ${paths.join(', ')}.`);

  const { input } = await stack.stores();
  const limit = pLimit(PARALLEL_UPLOADS);
  await whileHolding(stack.control, () =>
    together(uploads.map(({ key, file }) => limit(() => input.upload(key, file)))),
  );
  const size = formatSize(sum(uploads, (upload) => upload.size));
  if (!options.quiet)
    console.error(`Uploaded ${plural(uploads.length, 'file')} (${size}) to ${folder.slice(0, -1) || 'the bucket'}.`);
  if (options.wait) await waitFor(stack, options);
  // A new bucket's events take minutes to begin, so they cannot be counted on to start a run.
  else if (!(await readLease(stack.control)).owner)
    await (await stack.executions()).start(`upload-${randomUUID()}`, {});
}
