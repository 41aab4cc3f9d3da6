import { sum } from '../../base/collections.ts';
import { PRICES } from './prices.ts';

/** What AWS charges a run for. */
export interface Bill {
  readonly gbSeconds: number;
  readonly diskGbSeconds: number;
  readonly invocations: number;
  readonly stateTransitions: number;
  readonly s3Reads: number;
  readonly s3Writes: number;
  /** Of the results table. */
  readonly writeUnits: number;
  /** Write units of the table that holds the lease, the heads and the history. */
  readonly controlUnits: number;
}

export interface FunctionSize {
  readonly memoryMb: number;
  readonly diskMb: number;
  readonly architecture: keyof typeof PRICES.lambdaGbSecond;
}

/** What an embedded run is priced as. */
export const DEFAULT_FUNCTION: FunctionSize = { memoryMb: 3008, diskMb: 10_240, architecture: 'arm64' };

/** What a run does, whether counted or estimated. Whatever is left out is zero. */
export interface Work {
  /** Attempts that are sent to a function. */
  readonly tasks?: number;
  /** Turns of the split function. */
  readonly waves?: number;
  /** Of all functions together. */
  readonly seconds?: number;
  /** S3 requests, besides those that every task makes. */
  readonly reads?: number;
  readonly writes?: number;
  readonly writeUnits?: number;
  readonly controlUnits?: number;
}

const FREE_DISK_MB = 512;
/** A child execution's start, and its one state. */
const TRANSITIONS_PER_TASK = 2;
/** Split, five choices, and a map or two. */
const TRANSITIONS_PER_WAVE = 8;

export function billFor(works: readonly Work[], size: FunctionSize): Bill {
  const total = (figure: keyof Work): number => sum(works, (work) => work[figure] ?? 0);
  const [tasks, waves, seconds] = [total('tasks'), total('waves'), total('seconds')];
  return {
    gbSeconds: (seconds * size.memoryMb) / 1024,
    diskGbSeconds: (seconds * (size.diskMb - FREE_DISK_MB)) / 1024,
    invocations: tasks + waves,
    stateTransitions: tasks * TRANSITIONS_PER_TASK + waves * TRANSITIONS_PER_WAVE,
    // Each task reads its assignment and writes its receipt.
    s3Reads: total('reads') + tasks,
    s3Writes: total('writes') + tasks,
    writeUnits: total('writeUnits'),
    controlUnits: total('controlUnits'),
  };
}

export function dollarsFor(bill: Bill, { architecture }: Pick<FunctionSize, 'architecture'>): number {
  return (
    bill.gbSeconds * PRICES.lambdaGbSecond[architecture] +
    bill.diskGbSeconds * PRICES.lambdaDiskGbSecond +
    bill.invocations * PRICES.lambdaRequest +
    bill.stateTransitions * PRICES.stateTransition +
    bill.s3Reads * PRICES.s3Read +
    bill.s3Writes * PRICES.s3Write +
    (bill.writeUnits + bill.controlUnits) * PRICES.dynamoWriteUnit
  );
}

export function priceOf(works: readonly Work[], size: FunctionSize): number {
  return dollarsFor(billFor(works, size), size);
}
