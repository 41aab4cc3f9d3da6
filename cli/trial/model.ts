import type { Bill } from '../../shared/tasks/cost/bill.ts';

/** Seconds on AWS. S3's is the median in Bodner et al., arXiv 2501.07771; the others are assumed. */
const LATENCY = { event: 1, transition: 0.05, s3Request: 0.027, controlUnit: 0.005 };

/** From a change to the end of its run, with warm functions, if the run made its requests one after another. */
export function modelSeconds(bill: Bill, quietSeconds: number): number {
  return (
    LATENCY.event +
    quietSeconds +
    bill.stateTransitions * LATENCY.transition +
    (bill.s3Reads + bill.s3Writes) * LATENCY.s3Request +
    bill.controlUnits * LATENCY.controlUnit
  );
}
