import { randomUUID } from 'node:crypto';
import { PutCommand } from '@aws-sdk/lib-dynamodb';
import type { ControlTable, Key } from '../aws/control-table.ts';
import { changeHead } from '../results/head.ts';

/** An operator's wish to have a job published again. Only the lease's owner writes heads, so it waits for a run. */
export interface RepairRequest {
  readonly job: string;
  /** Whether to compute from the files, trusting no cache. */
  readonly full?: boolean;
  /** The key, in the work bucket, of a Parquet list of the items that DynamoDB was seen to have wrong. */
  readonly suspects?: string;
}

export async function requestRepair(table: ControlTable, request: RepairRequest): Promise<void> {
  await table.client.send(
    new PutCommand({ TableName: table.name, Item: { pk: 'repair', sk: randomUUID(), ...request } }),
  );
}

/** Moves each request into its job's head, which makes the job stale. */
export async function takeUpRepairs(table: ControlTable, owner: string, now: number): Promise<void> {
  for (const { pk, sk, job, full, suspects } of await table.list<Key & RepairRequest>('repair')) {
    await changeHead(table, owner, job, ({ repair, ...head }) => ({
      ...head,
      fingerprint: undefined,
      repair: {
        freshSince: full ? now : repair?.freshSince,
        suspects: [...new Set([...(repair?.suspects ?? []), ...(suspects ? [suspects] : [])])],
      },
    }));
    await table.writeAs(owner, { Delete: { TableName: table.name, Key: { pk, sk } } });
  }
}
