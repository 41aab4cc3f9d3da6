import { UpdateCommand } from '@aws-sdk/lib-dynamodb';
import { isNamed } from '../aws/client-config.ts';
import { type ControlTable, LEASE_KEY, pastConflicts } from './control-table.ts';
import { Superseded } from './superseded.ts';

/** One execution at a time may publish. The numbers all count rings of the doorbell. */
export interface Lease {
  readonly rings: number;
  /** The ARN of the execution that holds the lease. */
  readonly owner?: string;
  /** The rings that the owner knows of. */
  readonly heard?: number;
  /** The answers reflect the bucket as it was at this ring. */
  readonly served?: number;
  /** The rings that a cancelled or broken run left unserved. */
  readonly abandoned?: number;
  /** Executions that have broken since a run last ended well. */
  readonly breakdowns?: number;
}

export async function readLease(table: ControlTable): Promise<Lease> {
  return (await table.get<Lease>(LEASE_KEY)) ?? { rings: 0 };
}

export async function ring(table: ControlTable): Promise<Lease> {
  return (await update(table, 'ADD #rings :one', undefined, { one: 1 })) as Lease;
}

/** Takes a free lease, or one that is still held by `from`. */
export function acquire(table: ControlTable, me: string, from = me): Promise<Lease | undefined> {
  const free = 'attribute_not_exists(#owner) OR #owner = :me OR #owner = :from';
  return update(table, 'SET #owner = :me, #heard = #rings', free, { me, from });
}

/** Notes that the owner knows of every ring so far. */
export async function hear(table: ControlTable, me: string): Promise<Lease> {
  const lease = await update(table, 'SET #heard = #rings', '#owner = :me', { me });
  if (!lease) throw new Superseded();
  return lease;
}

export async function markServed(table: ControlTable, me: string, served: number): Promise<void> {
  const lease = await update(table, 'SET #served = :served REMOVE #breakdowns', '#owner = :me', { me, served });
  if (!lease) throw new Superseded();
}

/** Lets go only if nobody has rung since `heard`, because those who rang have left their work to the owner. */
export async function release(table: ControlTable, me: string, heard: number): Promise<boolean> {
  return (await update(table, 'REMOVE #owner', '#owner = :me AND #rings = :heard', { me, heard })) !== undefined;
}

/** Frees the lease of an execution that ended while it held it, if nobody has rung since it last listened. */
export async function abandon(table: ControlTable, ended: string, heard: number): Promise<boolean> {
  const unchanged = '#owner = :ended AND #rings = :heard';
  return (await update(table, 'SET #abandoned = :heard REMOVE #owner', unchanged, { ended, heard })) !== undefined;
}

export async function countBreakdown(table: ControlTable): Promise<number> {
  return (await update(table, 'ADD #breakdowns :one, #rings :none', undefined, { one: 1, none: 0 }))?.breakdowns ?? 1;
}

/** The lease after the change, or nothing if the condition did not hold. */
async function update(
  table: ControlTable,
  change: string,
  condition: string | undefined,
  values: Record<string, string | number>,
): Promise<Lease | undefined> {
  const names = `${change} ${condition}`.match(/#\w+/g) ?? [];
  const command = (): UpdateCommand =>
    new UpdateCommand({
      TableName: table.name,
      Key: LEASE_KEY,
      UpdateExpression: change,
      ConditionExpression: condition,
      ExpressionAttributeNames: Object.fromEntries(names.map((name) => [name, name.slice(1)])),
      ExpressionAttributeValues: Object.fromEntries(Object.entries(values).map(([name, value]) => [`:${name}`, value])),
      ReturnValues: 'ALL_NEW',
    });
  try {
    return (await pastConflicts(() => table.client.send(command()))).Attributes as Lease;
  } catch (error) {
    if (isNamed(error, 'ConditionalCheckFailedException')) return undefined;
    throw error;
  }
}
