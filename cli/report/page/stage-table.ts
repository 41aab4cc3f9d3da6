import { formatSize } from '../../../shared/base/sizes.ts';
import { dollars, plural, quantity, stageName } from '../../output/text.ts';
import type { RunReport, StageReport } from '../model.ts';
import { fill, h, scrollingTable } from './dom.ts';
import { compact, duration } from './format.ts';
import { endOf, inLanes, ROLE_COLORS, taskText } from './timeline.ts';

const STAGES_AT_FIRST = 14;
const MOST_LANES = 6;

interface Figure {
  readonly name: string;
  readonly meaning?: string;
  readonly of: (stage: StageReport) => string;
}

const FIGURES: readonly Figure[] = [
  {
    name: 'tasks',
    of: ({ tasks, cachedTasks }) => `${quantity(tasks)}${cachedTasks > 0 ? ` (${quantity(cachedTasks)} cached)` : ''}`,
  },
  { name: 'time', of: ({ seconds }) => duration(seconds) },
  { name: 'rows in', of: ({ rowsIn }) => compact(rowsIn) },
  { name: 'bytes in', of: ({ bytesIn }) => formatSize(bytesIn) },
  { name: 'bytes out', of: ({ bytesOut }) => formatSize(bytesOut) },
  { name: 'skew', meaning: "The largest task's rows, over the mean", of: skewOf },
  { name: 'retries', of: ({ failedAttempts }) => quantity(failedAttempts) },
  {
    name: 'cost',
    meaning: "The stage's share of the run's bill",
    of: (stage) => (stage.dollars ? dollars(stage.dollars) : '–'),
  },
];

/** A row for each stage, in the order they began, with its tasks on the run's time axis. */
export function stageTable(run: RunReport): HTMLElement {
  const { stages, hasTimeline } = run;
  const end = endOf(run);
  const row = (stage: StageReport): HTMLElement =>
    h(
      'tr',
      {},
      h('td.stage', { title: stage.label }, h('small', {}, stage.role), stageName(stage)),
      hasTimeline && h('td.lane', {}, lane(stage, end)),
      ...FIGURES.map((figure) => h('td.number', {}, figure.of(stage))),
    );
  const headings = [
    h('th', {}, 'stage'),
    hasTimeline && h('th', {}, `0 to ${duration(end)}`),
    ...FIGURES.map(({ name, meaning = '' }) => h('th.number', { title: meaning }, name)),
  ];
  const weight = ({ seconds, failedAttempts }: StageReport): number => (failedAttempts > 0 ? end : 0) + seconds;
  const notable = new Set([...stages].sort((a, b) => weight(b) - weight(a)).slice(0, STAGES_AT_FIRST));
  const body = h('tbody', {}, ...stages.filter((stage) => notable.has(stage)).map(row));
  const showAll = (): void => {
    fill(body, ...stages.map(row));
    more.remove();
  };
  const more = h(
    'div.pager',
    {},
    `The ${STAGES_AT_FIRST} longest or retried`,
    h('button', { onclick: showAll }, `Show all ${plural(stages.length, 'stage')}`),
  );
  return h('div.stages', {}, scrollingTable(headings, body), stages.length > notable.size && more);
}

function skewOf({ finishedTasks, cachedTasks, rowsIn, largestTaskRowsIn }: StageReport): string {
  const ran = finishedTasks - cachedTasks;
  return ran > 1 && rowsIn > 0 ? `${((largestTaskRowsIn * ran) / rowsIn).toFixed(1)}×` : '–';
}

function lane({ bars, role }: StageReport, end: number): HTMLElement {
  const { lanes, placed } = inLanes(bars);
  const rows = Math.min(lanes, MOST_LANES);
  const percent = (share: number): string => `${100 * share}%`;
  const tasks = placed.map((task) => {
    const bar = h('i', { title: taskText(task) });
    Object.assign(bar.style, {
      left: percent(task.start / end),
      width: percent(task.seconds / end),
      top: percent((task.lane % rows) / rows),
      height: percent(1 / rows),
      backgroundColor: task.failedAttempts > 0 ? 'var(--failed)' : ROLE_COLORS[role],
    });
    return bar;
  });
  return h('div', {}, ...tasks);
}
