import { Metrics } from '@aws-lambda-powertools/metrics';
import { logger } from '../../shared/coordinator/logger.ts';
import type { Announcement } from '../../shared/coordinator/services.ts';

const metrics = new Metrics({ namespace: 'Pintail' });

/** Tells operators how a run ended. The stack's alarm watches `JobsFailed`. */
export function announce({ id, failedJobs, seconds = 0, itemsWritten = 0, estimatedDollars = 0 }: Announcement): void {
  for (const job of failedJobs) logger.error('Job failed', { run: id, job });
  metrics.addMetric('JobsFailed', 'Count', failedJobs.length);
  metrics.addMetric('RunSeconds', 'Seconds', seconds);
  metrics.addMetric('ItemsWritten', 'Count', itemsWritten);
  metrics.addMetric('EstimatedDollars', 'None', estimatedDollars);
  metrics.publishStoredMetrics();
}

/** The age of the oldest change that the run had yet to publish. The stack's alarm watches it. */
export function reportLag(seconds: number): void {
  metrics.addMetric('SecondsBehind', 'Seconds', seconds);
  metrics.publishStoredMetrics();
}
