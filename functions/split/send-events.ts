import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import pRetry from 'p-retry';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { pack } from '../../shared/base/collections.ts';
import { logger } from '../../shared/coordinator/logger.ts';
import type { JobEvent } from '../../shared/coordinator/services.ts';

const EVENTS_PER_REQUEST = 10;
/** Keeps a request within EventBridge's limit. */
const LONGEST_REASON = 4000;

/** Puts events on the default bus. The answers are published already, so a refusal is logged and fails nothing. */
export function eventSender(
  stack: string,
  client = new EventBridgeClient({ ...clientConfig(5000), maxAttempts: 2 }),
): (events: readonly JobEvent[]) => Promise<void> {
  const entryOf = ({ type, ...detail }: JobEvent) => ({
    Source: 'pintail',
    DetailType: type,
    Detail: JSON.stringify({
      stack,
      ...detail,
      ...('reason' in detail && { reason: detail.reason.slice(0, LONGEST_REASON) }),
    }),
  });
  return async (events) => {
    for (let left of pack(events.map(entryOf), EVENTS_PER_REQUEST)) {
      const send = async (): Promise<void> => {
        const { Entries = [] } = await client.send(new PutEventsCommand({ Entries: left }));
        left = left.filter((_, at) => Entries[at]?.ErrorCode);
        if (left.length > 0) throw new Error(`EventBridge refused ${left.length} events.`);
      };
      await pRetry(send, { retries: 3, minTimeout: 200 }).catch((error) => logger.error('Events not sent', { error }));
    }
  };
}
