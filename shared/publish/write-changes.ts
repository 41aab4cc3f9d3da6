import { BatchWriteItemCommand, type WriteRequest } from '@aws-sdk/client-dynamodb';
import pLimit from 'p-limit';
import { statusOf } from '../aws/client-config.ts';
import { pack, sum } from '../base/collections.ts';
import { Interrupted, messageOf, Superseded } from '../base/errors.ts';
import { KB } from '../base/sizes.ts';
import { itemBytes, parseItem } from '../results/item.ts';
import { readJson } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import type { Permit } from './permit.ts';
import type { SinkServices } from './services.ts';
import type { Change } from './sink-task.ts';

const ITEMS_PER_REQUEST = 25;
const PARALLEL_WRITES = 4;
/** Tries in a row that write nothing. With the longest pause, that is over a minute of throttling. */
const MOST_FRUITLESS_TRIES = 30;
const LONGEST_PAUSE_MS = 5000;
const THROTTLED = /^(ProvisionedThroughputExceededException|ThrottlingException|RequestLimitExceeded)$/;

export async function writeChanges(
  key: string,
  permit: Permit,
  services: SinkServices,
  context: TaskContext,
): Promise<void> {
  const requests = (await readJson<Change[]>(context.stores.work, key)).map(toRequest);
  const limit = pLimit(PARALLEL_WRITES);
  let broken = false;
  const write = async (batch: WriteRequest[]): Promise<void> => {
    if (broken) return;
    await writeBatch(batch, permit, services).catch((error) => {
      broken = true;
      throw error;
    });
  };
  await together(pack(requests, ITEMS_PER_REQUEST).map((batch) => limit(write, batch)));

  const itemsWritten = requests.filter(({ PutRequest }) => PutRequest).length;
  const writeUnits = sum(requests, ({ PutRequest }) =>
    PutRequest?.Item ? Math.ceil(itemBytes(PutRequest.Item) / KB) : 1,
  );
  Object.assign(context.meter, { itemsWritten, itemsDeleted: requests.length - itemsWritten, writeUnits });
}

function toRequest({ pk, sk, item }: Change): WriteRequest {
  return item === null
    ? { DeleteRequest: { Key: { pk: { S: pk }, sk: { S: sk } } } }
    : { PutRequest: { Item: parseItem(item) } };
}

async function writeBatch(
  batch: WriteRequest[],
  permit: Permit,
  { dynamo, resultsTable, clock }: SinkServices,
): Promise<void> {
  let left = batch;
  let obstacle = 'it left them unprocessed';
  for (let tries = 1; tries <= MOST_FRUITLESS_TRIES; tries++) {
    try {
      const command = new BatchWriteItemCommand({ RequestItems: { [resultsTable]: left } });
      const { UnprocessedItems } = await permit.use((abortSignal) => dynamo.send(command, { abortSignal }));
      const unprocessed = UnprocessedItems?.[resultsTable] ?? [];
      if (unprocessed.length === 0) return;
      if (unprocessed.length < left.length) tries = 1;
      left = unprocessed;
    } catch (error) {
      const refused = (statusOf(error) ?? 500) < 500 && !THROTTLED.test((error as Error).name);
      if (refused || error instanceof Superseded) throw error;
      obstacle = messageOf(error);
    }
    await clock.sleep(Math.random() * Math.min(LONGEST_PAUSE_MS, 25 * 2 ** tries));
  }
  throw new Interrupted(`DynamoDB would not take ${left.length} items: ${obstacle}`);
}
