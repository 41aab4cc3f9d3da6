import { formatDollars } from '../../shared/tasks/cost/format-dollars.ts';
import type { Figures } from './figures.ts';
import { fixed, seconds, table } from './markdown.ts';

/** Each experiment's chart, and its ways side by side. */
export function experiments(figures: Figures): Record<string, string> {
  const blocks = figures.subjects.map((subject) => {
    const cells = figures.cellsOf(subject);
    const row = (name: string, figure: string, show: (value: number) => string): string[] => [
      name,
      ...cells.map(([system]) => show(figures.median(subject, system, figure))),
    ];
    const plans = cells.map(([, { plan = [] }]) => plan.join('<br>'));
    const rows = [
      row('Time', 'seconds', seconds),
      row('Tasks run', 'tasks', (value) => fixed(value, 0)),
      row('Written by stages', 'exchangedMb', (value) => fixed(value, 1, ' MB')),
      row("At AWS's prices", 'dollars', formatDollars),
      ['Plan', ...plans.map((plan, at) => (at > 0 && plan === plans[0] ? 'the same' : plan))],
    ];
    const chart = `![Seconds for each way](images/bench-${subject}.svg)`;
    return [subject, `${chart}\n\n${table(['', ...cells.map(([system]) => system)], rows)}`];
  });
  return { ...Object.fromEntries(blocks), experiments: figures.runs };
}
