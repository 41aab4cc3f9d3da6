import { UsageError } from '../../shared/base/errors.ts';
import { formatSize } from '../../shared/base/sizes.ts';
import { type ComputeOptions, settingsOf } from '../options.ts';
import { checkWritable, writeTo } from '../output/destination.ts';
import { reasonLines, tell } from '../output/notes.ts';
import { plural, printable } from '../output/text.ts';
import { reportHtml } from '../report/html.ts';
import type { Report } from '../report/model.ts';

type Options = ComputeOptions & { readonly out: string; readonly maxRows: number };

export async function report(names: string[], options: Options): Promise<void> {
  const { out, data, quiet } = options;
  await checkWritable(out, 'file');
  const content = await gather(names, options);
  const html = await reportHtml(content);
  await writeTo(out, [html]);
  const failed = content.jobs.filter(({ state }) => state === 'failed');
  tell(reasonLines(failed, 'failed'));
  const size = formatSize(Buffer.byteLength(html));
  if (!quiet) console.error(`Wrote ${printable(out)} (${plural(content.jobs.length, 'job')}, ${size}).`);
  if (failed.length > 0 && data !== undefined) process.exitCode = 1;
}

async function gather(names: string[], options: Options): Promise<Report> {
  const { data, param, now, jobs, stats, cache } = options;
  if (data !== undefined) return (await import('../report/from-data.ts')).reportFromData(names, { ...options, data });
  if (param || now || jobs || stats || !cache || Object.keys(settingsOf(options)).length > 0) {
    throw new UsageError("A stack's report shows what is published, so options for a run need --data DIR.");
  }
  return (await import('../report/from-stack.ts')).reportFromStack(names, options);
}
