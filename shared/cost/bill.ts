import { PRICES } from './prices.ts';

/** What AWS charges a run for. */
export interface Bill {
  readonly gbSeconds: number;
  readonly invocations: number;
  readonly stateTransitions: number;
  readonly s3Reads: number;
  readonly s3Writes: number;
  readonly writeUnits: number;
}

export interface FunctionSize {
  readonly memoryMb: number;
  readonly architecture: keyof typeof PRICES.lambdaGbSecond;
}

/** What an embedded run is priced as. */
export const DEFAULT_FUNCTION: FunctionSize = { memoryMb: 3008, architecture: 'arm64' };

export function dollarsFor(bill: Bill, { architecture }: FunctionSize): number {
  return (
    bill.gbSeconds * PRICES.lambdaGbSecond[architecture] +
    bill.invocations * PRICES.lambdaRequest +
    bill.stateTransitions * PRICES.stateTransition +
    bill.s3Reads * PRICES.s3Read +
    bill.s3Writes * PRICES.s3Write +
    bill.writeUnits * PRICES.dynamoWriteUnit
  );
}
