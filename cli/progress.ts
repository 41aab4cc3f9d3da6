import { writeFile } from 'node:fs/promises';
import { sum } from '../shared/collections.ts';
import { NOTHING_DONE, type RunStats, type StageStats } from '../shared/run/stats.ts';
import type { ReportingOptions } from './options.ts';
import { dollars, plural, printable, quantity } from './output/text.ts';
import { truncate } from './output/width.ts';

export const POLL_MS = 250;

const BAR_WIDTH = 16;

/** Shows stages on stderr: redrawn in place on a terminal, and otherwise a line for each as it ends. */
export class Progress {
  private readonly announced = new Set<string>();
  private drawnLines = 0;
  private readonly startedAt = Date.now();

  constructor(private readonly options: ReportingOptions) {}

  readonly show = (stages: readonly StageStats[]): void => {
    if (this.options.quiet) return;
    const isDone = (stage: StageStats): boolean => stage.finishedTasks === stage.tasks;
    if (process.stderr.isTTY) {
      const heading = `${Math.round((Date.now() - this.startedAt) / 1000)} s, ${plural(stages.filter(isDone).length, 'stage')} done`;
      const room = Math.max(1, Math.min(12, (process.stderr.rows || 24) - 3));
      const shown = [...stages.filter(isDone), ...stages.filter((stage) => !isDone(stage))].slice(-room);
      this.redraw([heading, ...shown.map((stage) => `${bar(stage)} ${describe(stage)}`)]);
      return;
    }
    for (const line of stages.filter((stage) => isDone(stage) && stage.cachedTasks < stage.tasks).map(describe)) {
      if (!this.announced.has(line)) console.error(line);
      this.announced.add(line);
    }
  };

  clear(): void {
    if (process.stderr.isTTY) this.redraw([]);
  }

  /** Ends the display with the run's figures. */
  async conclude(stats: RunStats, { projected = false } = {}): Promise<void> {
    this.show(stats.stages);
    this.clear();
    if (this.options.stats) await writeFile(this.options.stats, `${JSON.stringify(stats, null, 2)}\n`);
    if (!this.options.quiet)
      console.error(stats === NOTHING_DONE ? 'The answers were up to date.' : summary(stats, projected));
  }

  private redraw(lines: readonly string[]): void {
    const erase = this.drawnLines > 0 ? `\x1b[${this.drawnLines}F\x1b[J` : '';
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(erase + lines.map((line) => `${truncate(line, width)}\n`).join(''));
    this.drawnLines = lines.length;
  }
}

function bar({ finishedTasks, tasks }: StageStats): string {
  return '█'.repeat(Math.floor((BAR_WIDTH * finishedTasks) / tasks)).padEnd(BAR_WIDTH, '░');
}

function describe({ role, label, tasks, finishedTasks, cachedTasks, rowsIn }: StageStats): string {
  const notes = [`${finishedTasks}/${tasks} tasks`];
  if (cachedTasks > 0) notes.push(`${cachedTasks} cached`);
  if (rowsIn > 0) notes.push(`${plural(rowsIn, 'row')} in`);
  return `${role.padEnd(7)} ${printable(label)} (${notes.join(', ')})`;
}

function summary(
  { seconds, stages, itemsWritten, itemsDeleted, estimatedDollars }: RunStats,
  projected: boolean,
): string {
  const cached = sum(stages, (stage) => stage.cachedTasks);
  const parts = [
    `${plural(
      sum(stages, (stage) => stage.tasks),
      'task',
    )}${cached > 0 ? ` (${quantity(cached)} cached)` : ''}`,
  ];
  if (stages.some(({ role }) => role === 'sink'))
    parts.push(`${plural(itemsWritten, 'item')} written`, `${quantity(itemsDeleted)} deleted`);
  const cost = `about ${dollars(estimatedDollars)} ${projected ? 'had it run on AWS' : "at AWS's prices"}`;
  return `Ran in ${seconds.toFixed(1)} s: ${parts.join(', ')}; ${cost}.`;
}
