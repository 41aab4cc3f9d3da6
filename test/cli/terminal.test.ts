import { afterEach, describe, expect, it, vi } from 'vitest';
import { Table } from '../../cli/output/table.ts';
import { widthOf } from '../../cli/output/width.ts';
import { Progress } from '../../cli/progress.ts';
import { Numeral } from '../../shared/results/cell.ts';
import { NOTHING_DONE } from '../../shared/tasks/stats.ts';

function tableLines(names, rows, window) {
  const table = new Table(names, rows, window);
  return (table.heading() + rows.map((row) => table.line(row)).join('') + table.footnote()).trimEnd().split('\n');
}

describe('a table', () => {
  it('fits the window by cutting text, never a number', () => {
    const lines = tableLines(['title', 'n'], [['東京'.repeat(30), new Numeral('12345678901234567890')]], 40);
    expect(Math.max(...lines.map(widthOf))).toBe(40);
    expect(lines[2]).toMatch(/^[東京]+… +12345678901234567890$/);
  });

  it('says how many columns did not fit', () => {
    const names = Array.from({ length: 20 }, (_, index) => `column_${index}`);
    const lines = tableLines(names, [names], 60);
    expect(lines[0]).toMatch(/column_5$/);
    expect(lines.at(-1)).toContain('14 more columns');
  });

  it('shows control characters as escapes', () => {
    expect(tableLines(['a'], [['\x1b[2J\nx']], 80)[2]).toBe('\\u001b[2J\\nx');
  });
});

describe('progress', () => {
  const { isTTY, columns } = process.stderr;
  afterEach(() => {
    Object.assign(process.stderr, { isTTY, columns });
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
    vi.useRealTimers();
  });
  const stage = (role, label, finishedTasks, tasks = 4): any => {
    return { role, label, tasks, finishedTasks, cachedTasks: 0, failedAttempts: 0, rowsIn: 1000 * finishedTasks };
  };

  it('is a short log when piped, however many jobs there are', async () => {
    vi.useFakeTimers();
    process.stderr.isTTY = false;
    const told = vi.spyOn(console, 'error').mockImplementation(() => {});
    const progress = new Progress({});
    for (const finished of [1, 2, 2, 2, 2]) {
      vi.advanceTimersByTime(3000);
      progress.show([stage('load', 'load tills', finished)]);
    }
    const maps = Array.from({ length: 20 }, (_, job) => stage('map', `job-${job}: scan`, 4));
    await progress.conclude({ ...NOTHING_DONE, seconds: 16, stages: [stage('load', 'load tills', 4), ...maps] });
    expect(told.mock.calls.flat()).toEqual([
      'load    tills (2/4 tasks, 2,000 rows in)',
      'load    tills (4/4 tasks, 4,000 rows in)',
      'map     20 stages (80/80 tasks, 80,000 rows in)',
      'Ran in 16.0 s: 84 tasks.',
    ]);
  });

  it('is redrawn in place on a terminal, within its width, and then erased', () => {
    Object.assign(process.stderr, { isTTY: true, columns: 40 });
    vi.stubEnv('TERM', 'xterm');
    const written = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    const progress = new Progress({});
    progress.show([stage('load', 'load tills', 2)]);
    progress.clear();
    expect(written.mock.calls.flat()).toEqual([
      '0 s, 0 of 1 stage done\n████████░░░░░░░░ load    tills (2/4 ta…\n',
      '\x1b[2F\x1b[J',
    ]);
  });
});
