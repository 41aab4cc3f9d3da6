import type { TaskContext } from '../tasks/task.ts';
import { type LoadTask, load } from './load/load-task.ts';
import { type ListSkippedTask, listSkipped } from './load/skipped-task.ts';
import { type SliceTask, sliceParquet } from './parquet/slice-task.ts';
import { type ProbeTask, probeFiles } from './probe/probe-task.ts';
import { type ScanKeysTask, type ScanQuotesTask, scanKeys, scanQuotes } from './probe/scan-task.ts';

export type InputTask = ProbeTask | ScanKeysTask | ScanQuotesTask | SliceTask | LoadTask | ListSkippedTask;

export function performInputTask(task: InputTask, context: TaskContext): Promise<unknown> {
  switch (task.kind) {
    case 'probe-files':
      return probeFiles(task, context);
    case 'scan-keys':
      return scanKeys(task, context);
    case 'scan-quotes':
      return scanQuotes(task, context);
    case 'slice-parquet':
      return sliceParquet(task, context);
    case 'load':
      return load(task, context);
    case 'list-skipped':
      return listSkipped(task, context);
  }
}
