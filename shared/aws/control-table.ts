import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import {
  DynamoDBDocumentClient,
  GetCommand,
  paginateQuery,
  TransactWriteCommand,
  type TransactWriteCommandInput,
} from '@aws-sdk/lib-dynamodb';
import pRetry from 'p-retry';
import { Superseded } from '../base/errors.ts';
import { clientConfig, isNamed } from './client-config.ts';

export interface Key {
  readonly pk: string;
  readonly sk: string;
}

export const LEASE_KEY: Key = { pk: 'lease', sk: 'lease' };

type Write = NonNullable<TransactWriteCommandInput['TransactItems']>[number];

/** The table that holds the lease, the jobs' heads and the history of runs. Every read is consistent. */
export class ControlTable {
  readonly client: DynamoDBDocumentClient;

  constructor(
    readonly name: string,
    client = new DynamoDBClient(clientConfig(10_000)),
  ) {
    this.client = DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } });
  }

  async get<T>(key: Key): Promise<T | undefined> {
    const { Item } = await this.client.send(new GetCommand({ TableName: this.name, Key: key, ConsistentRead: true }));
    return Item as T | undefined;
  }

  /** In sort-key order, or the `latest` few in reverse. */
  async list<T>(pk: string, { latest }: { latest?: number } = {}): Promise<T[]> {
    const query = {
      TableName: this.name,
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: { ':pk': pk },
      ConsistentRead: true,
      ScanIndexForward: latest === undefined,
      Limit: latest,
    };
    const items: T[] = [];
    for await (const page of paginateQuery({ client: this.client }, query)) {
      items.push(...(page.Items as T[]));
      if (latest !== undefined && items.length >= latest) break;
    }
    return items.slice(0, latest);
  }

  /** Writes only while `owner` holds the lease, and says whether the write's own condition held. */
  async writeAs(owner: string, write: Write): Promise<boolean> {
    const ConditionCheck = {
      TableName: this.name,
      Key: LEASE_KEY,
      ConditionExpression: '#owner = :owner',
      ExpressionAttributeNames: { '#owner': 'owner' },
      ExpressionAttributeValues: { ':owner': owner },
    };
    try {
      await pastConflicts(() =>
        this.client.send(new TransactWriteCommand({ TransactItems: [{ ConditionCheck }, write] })),
      );
      return true;
    } catch (error) {
      const [lease, own] = cancellations(error);
      if (lease === 'ConditionalCheckFailed') throw new Superseded();
      if (own === 'ConditionalCheckFailed') return false;
      throw error;
    }
  }
}

/** DynamoDB refuses a write that overlaps a transaction on its item, and the SDK does not try again. */
export function pastConflicts<T>(send: () => Promise<T>): Promise<T> {
  const passing = (error: Error): boolean =>
    isNamed(error, 'TransactionConflictException') ||
    cancellations(error).some((code) => code === 'TransactionConflict' || code === 'ThrottlingError');
  return pRetry(send, {
    retries: 12,
    minTimeout: 20,
    maxTimeout: 2000,
    randomize: true,
    shouldRetry: ({ error }) => passing(error),
  });
}

function cancellations(error: unknown): (string | undefined)[] {
  return (error as { CancellationReasons?: { Code?: string }[] }).CancellationReasons?.map(({ Code }) => Code) ?? [];
}
