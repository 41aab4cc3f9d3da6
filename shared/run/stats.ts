import { groupBy, sum } from '../collections.ts';
import { type Bill, DEFAULT_FUNCTION, dollarsFor, type FunctionSize } from '../cost/bill.ts';
import type { Requests } from '../store/counting-store.ts';
import type { Ledger, LedgerEntry } from '../tasks/ledger.ts';
import type { Usage } from '../tasks/receipt.ts';
import type { Role } from '../tasks/task.ts';

export interface RunStats {
  readonly seconds: number;
  readonly itemsWritten: number;
  readonly itemsDeleted: number;
  readonly estimatedDollars: number;
  readonly bill: Bill;
  readonly gathers: readonly string[];
  readonly stages: readonly StageStats[];
}

/** Cached tasks count among `tasks`, and add nothing to the other figures. */
export interface StageStats {
  readonly label: string;
  readonly role: Role;
  readonly tasks: number;
  readonly cachedTasks: number;
  readonly finishedTasks: number;
  readonly failedAttempts: number;
  readonly rowsIn: number;
  readonly largestTaskRowsIn: number;
  readonly bytesIn: number;
  readonly bytesOut: number;
  /** From the first task's start to the last one's end. */
  readonly seconds: number;
}

/** What the split function itself has used. */
export interface Overhead extends Readonly<Requests> {
  readonly waves: number;
  readonly seconds: number;
}

/** A child execution's start, and its one state. */
const TRANSITIONS_PER_TASK = 2;
/** Split, the choices, and a map or two. */
const TRANSITIONS_PER_WAVE = 8;

export const NOTHING_DONE = runStats(new Map(), {
  seconds: 0,
  gathers: [],
  overhead: { waves: 0, seconds: 0, reads: 0, writes: 0 },
  size: DEFAULT_FUNCTION,
});

export function runStats(
  ledger: Ledger,
  run: { seconds: number; gathers: readonly string[]; overhead: Overhead; size: FunctionSize },
): RunStats {
  const entries = [...ledger.values()];
  const usages = usagesOf(entries);
  const { overhead, size } = run;
  const attempts = usages.length + sum(entries, ({ failedAttempts = 0 }) => failedAttempts);
  const bill: Bill = {
    gbSeconds: ((sum(usages, ({ seconds }) => seconds) + overhead.seconds) * size.memoryMb) / 1024,
    invocations: attempts + overhead.waves,
    stateTransitions: attempts * TRANSITIONS_PER_TASK + overhead.waves * TRANSITIONS_PER_WAVE,
    // Each task also reads its assignment and writes its receipt.
    s3Reads: sum(usages, ({ reads }) => reads + 1) + overhead.reads,
    s3Writes: sum(usages, ({ writes }) => writes + 1) + overhead.writes,
    writeUnits: sum(usages, ({ writeUnits = 0 }) => writeUnits),
  };
  return {
    seconds: run.seconds,
    itemsWritten: sum(usages, ({ itemsWritten = 0 }) => itemsWritten),
    itemsDeleted: sum(usages, ({ itemsDeleted = 0 }) => itemsDeleted),
    estimatedDollars: dollarsFor(bill, size),
    bill,
    gathers: run.gathers,
    stages: stageStats(ledger),
  };
}

export function stageStats(ledger: Ledger): StageStats[] {
  const entries = [...ledger.values()].filter(({ role }) => role !== 'probe');
  return [...groupBy(entries, ({ role, label }) => `${role} ${label}`).values()].map((stage) => {
    const { label, role } = stage[0] as LedgerEntry;
    const usages = usagesOf(stage);
    const most = (figure: (usage: Usage) => number): number =>
      usages.reduce((largest, usage) => Math.max(largest, figure(usage)), -Infinity);
    const span = most(({ startedAt, seconds }) => startedAt + seconds * 1000) + most(({ startedAt }) => -startedAt);
    return {
      label,
      role,
      tasks: stage.length,
      cachedTasks: stage.filter(({ cached }) => cached).length,
      finishedTasks: stage.filter(({ receipt }) => receipt).length,
      failedAttempts: sum(stage, ({ failedAttempts = 0 }) => failedAttempts),
      rowsIn: sum(usages, ({ rowsIn }) => rowsIn),
      largestTaskRowsIn: Math.max(
        0,
        most(({ rowsIn }) => rowsIn),
      ),
      bytesIn: sum(usages, ({ bytesIn }) => bytesIn),
      bytesOut: sum(usages, ({ bytesOut }) => bytesOut),
      seconds: Math.max(0, Math.round(span) / 1000),
    };
  });
}

function usagesOf(entries: readonly LedgerEntry[]): Usage[] {
  return entries.flatMap(({ receipt, cached }) => (receipt && !cached ? [receipt.usage] : []));
}
