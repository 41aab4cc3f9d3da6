import { sum } from '../collections.ts';
import { reducerCount } from '../exchange/bucket-count.ts';
import { shuffleReads } from '../exchange/shuffle-shape.ts';
import { unpackedSize } from '../input/bytes/unpack.ts';
import { batchCrowd, crowdOf, cutText } from '../input/plan/cut-sheets.ts';
import type { TableSurvey } from '../input/survey-table.ts';
import type { Plan, PlannedInput, PlannedStage } from '../plan/plan.ts';
import type { Settings } from '../settings.ts';
import { MB } from '../sizes.ts';
import type { Work } from './bill.ts';
import { splitWork } from './work-done.ts';

/** A task's seconds, fitted to the benchmark's runs (see docs/cost.md). */
const SECONDS = {
  task: 0.02,
  textMb: 0.0032,
  packedMb: 0.003,
  loadedMillionValues: 0.035,
  millionRowsIn: 0.06,
  millionRowsOut: 0.8,
  codeMillionRows: 2,
};

/** Turning some columns of a table's files into Parquet. Parquet files are read in place, unless they are a crowd. */
export function loadWork(survey: TableSurvey, columns: number, keys?: readonly string[]): Work {
  const chosen = keys && new Set(keys);
  const all = survey.files.filter(({ key }) => chosen?.has(key) ?? true).flatMap((file) => file.sheets);
  const crowd = crowdOf(all, survey.splitSize);
  const sheets = all.filter((sheet) => sheet.layout.format !== 'parquet' || crowd.has(sheet));
  const pieces = sheets.flatMap((sheet) =>
    crowd.has(sheet) ? [{ sheet }] : cutText(sheet, survey.splitSize).map(() => ({ sheet })),
  );
  const tasks = batchCrowd(pieces, crowd).length;
  const seconds = sum(sheets, ({ source, rows }) => {
    const perMb = SECONDS.textMb + (source.compression || source.member ? SECONDS.packedMb : 0);
    return (unpackedSize(source) / MB) * perMb + ((rows * columns) / 1e6) * SECONDS.loadedMillionValues;
  });
  return { tasks, seconds: seconds + tasks * SECONDS.task, reads: pieces.length, writes: tasks };
}

/** A plan's stages, given the sizes that the planner expects. */
export function planWork({ stages }: Plan, settings: Settings, { runsCode = false } = {}): Work[] {
  return stages.flatMap((stage) => stageWork(stage, settings, runsCode && stage.id <= 2));
}

/** The split function's turns for a run of these plans, which share them. */
export function waveWork(plans: readonly Plan[], others: readonly Work[]): Work {
  const wavesOf = ({ stages }: Plan): number => sum(stages, ({ role }) => (role === 'reduce' ? 2 : 1));
  // One for the loads, and one to finish.
  return splitWork(2 + Math.max(0, ...plans.map(wavesOf)), Math.ceil(sum(others, ({ tasks = 0 }) => tasks)));
}

export function scaled(work: Work, share: number): Work {
  return Object.fromEntries(Object.entries(work).map(([figure, amount]) => [figure, amount * share]));
}

function stageWork(stage: PlannedStage, settings: Settings, runsCode: boolean): Work[] {
  const { inputs, role, rows } = stage;
  const tasks = taskCount(stage, settings);
  const timesRead = ({ read }: PlannedInput): number => (read === 'whole' ? tasks : 1);
  const rowsIn = sum(inputs, (input) => input.rows * timesRead(input));
  const rowSeconds = runsCode
    ? rowsIn * SECONDS.codeMillionRows
    : rowsIn * SECONDS.millionRowsIn + rows * SECONDS.millionRowsOut;
  const reads = sum(inputs, (input) =>
    input.read === 'bucket' ? shuffleReads(input.parts, tasks) : input.parts * timesRead(input),
  );
  const own = { tasks, seconds: tasks * SECONDS.task + rowSeconds / 1e6, reads, writes: tasks };
  return role === 'reduce' ? [own, { tasks: 1, seconds: SECONDS.task, writes: 1 }] : [own];
}

function taskCount({ role, inputs }: PlannedStage, settings: Settings): number {
  if (role === 'single') return 1;
  if (role === 'map') return sum(inputs, ({ read, parts }) => (read === 'split' ? parts : 0));
  const shuffled = inputs.filter(({ read }) => read === 'bucket');
  const parts = shuffled.map(({ rows, bytes }) => ({ kind: 'stage', key: '', rows, bytes }) as const);
  return reducerCount([{ columns: [], parts }], settings);
}
