import { groupBy, sum } from '../../shared/base/collections.ts';
import type { Cell, Results } from '../results.ts';

/** One measure's results. A figure that was not measured is NaN, and so is whatever is computed from it. */
export class Figures {
  private readonly cells: Results['cells'][string];

  constructor(results: Results, measure: string) {
    this.cells = results.cells[measure] ?? {};
  }

  get subjects(): string[] {
    return Object.keys(this.cells);
  }

  cellsOf(subject: string): [system: string, cell: Cell][] {
    return Object.entries(this.cells[subject] ?? {});
  }

  median(subject: string, system: string, figure = 'seconds'): number {
    const samples = this.cells[subject]?.[system]?.samples ?? [];
    const sorted = samples.map((sample) => sample[figure] ?? Number.NaN).sort((a, b) => a - b);
    const at = (position: number): number => sorted[position] ?? Number.NaN;
    return (at(Math.floor((sorted.length - 1) / 2)) + at(Math.floor(sorted.length / 2))) / 2;
  }

  geometricMean(system: string, subjects = this.subjects): number {
    return Math.exp(sum(subjects, (subject) => Math.log(this.median(subject, system))) / subjects.length);
  }

  total(system: string): number {
    return this.subjects.length > 0 ? sum(this.subjects, (subject) => this.median(subject, system)) : Number.NaN;
  }

  /** Says when it was measured, and how many runs each median is of. */
  get runs(): string {
    const cells = this.subjects.flatMap((subject) => this.cellsOf(subject));
    if (cells.length === 0) return 'Not measured.';
    const bySystem = [...groupBy(cells, ([system]) => system)].map(([system, own]) => {
      const least = Math.min(...own.map(([, { samples }]) => samples.length));
      const date = own.map(([, cell]) => cell.date).sort()[0];
      return { system, how: `${least > 1 ? `median of ${least} runs` : 'one run'}, on ${date}` };
    });
    const ways = [...groupBy(bySystem, ({ how }) => how)];
    const named = ways.map(([how, some]) => `${some.map(({ system }) => system).join(', ')}: ${how}`);
    return ways.length > 1 ? `${named.join('. ')}.` : `Each figure: ${ways[0]?.[0]}.`;
  }
}
