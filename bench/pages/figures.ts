import { sum } from '../../shared/base/collections.ts';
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

  /** Says how many runs each median is of. */
  get runs(): string {
    const cells = this.subjects.flatMap((subject) => this.cellsOf(subject));
    const systems = [...new Set(cells.map(([system]) => system))];
    const countOf = (some: typeof cells): string => {
      const counts = some.map(([, { samples }]) => samples.length);
      return [...new Set([Math.min(...counts), Math.max(...counts)])].join(' to ');
    };
    if (cells.length === 0) return 'Not measured.';
    if (!countOf(cells).includes('to')) return `Runs for each median: ${countOf(cells)}.`;
    const each = systems.map((name) => `${name} ${countOf(cells.filter(([system]) => system === name))}`);
    return `Runs for each median: ${each.join(', ')}.`;
  }
}
