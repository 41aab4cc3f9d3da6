import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { clientConfig } from '../aws/client-config.ts';

/** For the trigger function, which must go on taking events during a run. */
const KEPT_FREE = 2;
const REMEMBERED_MS = 10 * 60_000;

/** How many functions may run at once in this account and Region, apart from those that others have reserved. */
export async function unreservedConcurrency(
  client = new LambdaClient({ ...clientConfig(3000), maxAttempts: 2 }),
): Promise<number> {
  const { AccountLimit } = await client.send(new GetAccountSettingsCommand());
  return AccountLimit?.UnreservedConcurrentExecutions ?? Infinity;
}

/** How many of them a run may use. If Lambda will not say, throttling still keeps the run within the limit. */
export function accountConcurrency(ask = unreservedConcurrency): () => Promise<number> {
  let known = { limit: Infinity, until: 0 };
  return async () => {
    if (Date.now() >= known.until)
      known = { limit: await ask().catch(() => Infinity), until: Date.now() + REMEMBERED_MS };
    return Math.max(1, known.limit - KEPT_FREE);
  };
}
