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
