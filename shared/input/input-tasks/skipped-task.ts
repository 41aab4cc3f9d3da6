import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readJson } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import type { BadRow } from '../convert/report.ts';

/** Writes a table's skipped rows as one CSV object, now that their lines in their files are known. Gives its key. */
export interface ListSkippedTask extends Task<string> {
  readonly kind: 'list-skipped';
  readonly role: 'probe';
  readonly version: number;
  readonly lists: readonly { readonly key: string; readonly object: string; readonly linesBefore: number }[];
}

export async function listSkipped(
  { lists }: ListSkippedTask,
  { stores, scratch, outputKey }: TaskContext,
): Promise<string> {
  const file = join(scratch, 'skipped');
  await writeFile(file, 'object,line,column,reason,record\n');
  for (const { key, object, linesBefore } of lists) {
    const rows = (await readJson<BadRow[]>(stores.work, key)).sort((a, b) => a.line - b.line);
    const lines = rows.map(({ line, column = '', reason, text }) =>
      [cell(object), linesBefore + line, cell(column), cell(reason), cell(text)].join(','),
    );
    await appendFile(file, `${lines.join('\n')}\n`);
  }
  await stores.work.upload(`${outputKey}.csv`, file);
  return `${outputKey}.csv`;
}

/** People open this file in a spreadsheet, where an apostrophe keeps a cell from running as a formula. */
function cell(text: string): string {
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}
