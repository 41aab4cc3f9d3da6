import { plot, rect } from '@observablehq/plot';
import { sum } from '../../../shared/base/collections.ts';
import { formatSize } from '../../../shared/base/sizes.ts';
import type { Role } from '../../../shared/tasks/task.ts';
import { plural, quantity, stageName } from '../../output/text.ts';
import type { RunReport, TaskBar } from '../model.ts';
import { fitted, h, legend } from './dom.ts';
import { compact, duration } from './format.ts';
import { colorOf } from './palette.ts';

export const ROLE_COLORS: Record<Role, string> = {
  probe: colorOf(7),
  load: colorOf(0),
  map: colorOf(2),
  shuffle: colorOf(3),
  reduce: colorOf(1),
  sink: colorOf(4),
};

/** When the last thing shown ends. */
export function endOf({ seconds, stages }: RunReport): number {
  return stages.reduce((end, stage) => Math.max(end, (stage.start ?? 0) + stage.seconds), seconds) || 1;
}

/** Gives each task the first lane that is free, so that the height in use is the number running at once. */
export function inLanes<Bar extends TaskBar>(
  bars: readonly Bar[],
): { lanes: number; placed: (Bar & { lane: number })[] } {
  const freeAt: number[] = [];
  const placed = [...bars]
    .sort((a, b) => a.start - b.start)
    .map((bar) => {
      // Start times are rounded to milliseconds.
      const free = freeAt.findIndex((time) => time <= bar.start + 0.002);
      const lane = free < 0 ? freeAt.length : free;
      freeAt[lane] = bar.start + bar.seconds;
      return { ...bar, lane };
    });
  return { lanes: freeAt.length, placed };
}

export function taskText({ seconds, rowsIn, bytesIn, failedAttempts }: TaskBar): string {
  const failures = failedAttempts > 0 ? `, after ${plural(failedAttempts, 'failed attempt')}` : '';
  return `${duration(seconds)}, ${plural(rowsIn, 'row')}, ${formatSize(bytesIn)}${failures}`;
}

export function timeline(run: RunReport): HTMLElement {
  const { lanes, placed } = inLanes(
    run.stages.flatMap(({ role, label, bars }) => bars.map((bar) => ({ ...bar, role, label }))),
  );
  const roles = Object.entries(ROLE_COLORS).filter(([role]) => placed.some((task) => task.role === role));
  const ran = sum(run.stages, (stage) => stage.finishedTasks - stage.cachedTasks);
  const end = endOf(run);
  const draw = (width: number): Node =>
    plot({
      width,
      height: 36 + Math.min(300, lanes * 30),
      marginLeft: 12,
      marginTop: 4,
      color: { type: 'identity' },
      x: {
        domain: [0, end],
        grid: true,
        label: null,
        ticks: width / 90,
        tickFormat: (seconds) => `${compact(seconds)} s`,
      },
      y: { axis: null },
      marks: [
        rect(placed, {
          x1: 'start',
          x2: (task) => task.start + Math.max(task.seconds - end / width, end / width),
          y1: (task) => task.lane + 0.08,
          y2: (task) => task.lane + 0.92,
          fill: (task) => ROLE_COLORS[task.role as Role],
          stroke: (task) => (task.failedAttempts > 0 ? 'var(--failed)' : 'none'),
          rx: 1.5,
          title: (task) => `${task.role} ${stageName(task)}\n${taskText(task)}`,
          tip: true,
        }),
      ],
    });
  return h(
    'figure.timeline',
    {},
    h('figcaption', {}, 'Tasks over time'),
    legend(roles.map(([name, color]) => ({ name, color }))),
    fitted(draw),
    placed.length < ran &&
      h('small', {}, `${quantity(placed.length)} of ${plural(ran, 'task')}: the slowest of each stage.`),
  );
}
