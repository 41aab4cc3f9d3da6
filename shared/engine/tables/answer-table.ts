import { jobTable } from '../../base/job-table.ts';
import type { Dataset } from '../../exchange/dataset.ts';
import type { NameByContentTask } from '../../input/input-tasks/name-by-content-task.ts';
import { asTable } from '../programs/code-program.ts';
import type { OpenTable, Selection } from './table-source.ts';

/** A job's answer, as the table that other jobs read. */
export function answerTable(job: string, answer: Dataset, warnings: readonly string[] = []): OpenTable {
  const chosen = (rows: Dataset, { columns }: Selection): Dataset => ({
    ...asTable(rows),
    columns: rows.columns.filter(({ name }) => columns.includes(name)),
  });
  return {
    name: jobTable(job),
    columns: answer.columns,
    partitionColumns: [],
    files: [],
    warnings,
    estimate: (selection) => ({
      dataset: chosen(answer, selection),
      work: { tasks: 0, seconds: 0, reads: 0, writes: 0 },
    }),
    async load(selection, { tasks }) {
      // A part is named by the task that made it, which changes with any input. Named by its content,
      // a part that came out the same finds its readers' tasks in the cache.
      const naming = answer.parts.map(
        ({ key }): NameByContentTask => ({ kind: 'name-by-content', role: 'probe', key }),
      );
      const keys = await tasks.run(`${job}: pass on`, naming);
      const parts = answer.parts.map((part, at) => ({ ...part, key: keys[at] as string }));
      return {
        dataset: chosen({ ...answer, parts }, selection),
        problems: [],
        warnings,
        skipped: { rows: 0, keys: [] },
      };
    },
  };
}
