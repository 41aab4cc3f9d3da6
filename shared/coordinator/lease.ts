import { UpdateCommand } from '@aws-sdk/lib-dynamodb';
import { isNamed } from '../aws/client-config.ts';
import { type ControlTable, LEASE_KEY, pastConflicts } from '../aws/control-table.ts';
import { Superseded } from '../base/errors.ts';

/** One execution at a time may publish. Each request for a run is a trigger, and triggers are numbered from 1. */
export interface Lease {
  /** How many there have been. */
  readonly triggers: number;
  /** The ARN of the execution that holds the lease. */
  readonly owner?: string;
  /** The last trigger that the owner knows of. */
  readonly acknowledged?: number;
  /** The answers reflect the bucket as it was at this trigger. */
  readonly served?: number;
  /** When the first trigger after that one came, or a little earlier. In milliseconds since 1970. */
  readonly since?: number;
  /** The last trigger that a cancelled or broken run left unserved. */
  readonly abandoned?: number;
  /** Executions that have broken since a run last ended well. */
  readonly breakdowns?: number;
}

/** Format 1 stores these two under other names. */
const STORED_NAMES: Readonly<Record<string, string>> = { triggers: 'rings', acknowledged: 'heard' };

type StoredLease = Omit<Lease, 'triggers' | 'acknowledged'> & { readonly rings?: number; readonly heard?: number };

export async function readLease(table: ControlTable): Promise<Lease> {
  return leaseOf(await table.get<StoredLease>(LEASE_KEY));
}

export async function countTrigger(table: ControlTable, at = Date.now()): Promise<Lease> {
  return (await update(table, 'SET #since = if_not_exists(#since, :at) ADD #triggers :one', undefined, {
    one: 1,
    at,
  })) as Lease;
}

/** Takes a free lease, or one that is still held by `from`. */
export function acquire(table: ControlTable, me: string, from = me): Promise<Lease | undefined> {
  const free = 'attribute_not_exists(#owner) OR #owner = :me OR #owner = :from';
  return update(table, 'SET #owner = :me, #acknowledged = #triggers', free, { me, from });
}

/** Notes that the owner knows of every trigger so far. */
export async function acknowledge(table: ControlTable, me: string): Promise<Lease> {
  const lease = await update(table, 'SET #acknowledged = #triggers', '#owner = :me', { me });
  if (!lease) throw new Superseded();
  return lease;
}

/** Notes that the answers reflect a listing made at `listedAt`, after the trigger `served`. */
export async function markServed(table: ControlTable, me: string, served: number, listedAt: number): Promise<void> {
  const lease =
    (await update(table, 'SET #served = :served REMOVE #breakdowns, #since', '#owner = :me AND #triggers = :served', {
      me,
      served,
    })) ??
    (await update(table, 'SET #served = :served, #since = :listedAt REMOVE #breakdowns', '#owner = :me', {
      me,
      served,
      listedAt,
    }));
  if (!lease) throw new Superseded();
}

/** Lets go only if no trigger has come since `acknowledged`, because a later one has left its work to the owner. */
export async function release(table: ControlTable, me: string, acknowledged: number): Promise<boolean> {
  return (
    (await update(table, 'REMOVE #owner', '#owner = :me AND #triggers = :acknowledged', { me, acknowledged })) !==
    undefined
  );
}

/** Frees the lease of an execution that ended while it held it, if it had acknowledged every trigger. */
export async function abandon(table: ControlTable, ended: string, acknowledged: number): Promise<boolean> {
  const unchanged = '#owner = :ended AND #triggers = :acknowledged';
  return (
    (await update(table, 'SET #abandoned = :acknowledged REMOVE #owner', unchanged, { ended, acknowledged })) !==
    undefined
  );
}

export async function countBreakdown(table: ControlTable): Promise<number> {
  return (
    (await update(table, 'ADD #breakdowns :one, #triggers :none', undefined, { one: 1, none: 0 }))?.breakdowns ?? 1
  );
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
      ExpressionAttributeNames: Object.fromEntries(
        names.map((name) => [name, STORED_NAMES[name.slice(1)] ?? name.slice(1)]),
      ),
      ExpressionAttributeValues: Object.fromEntries(Object.entries(values).map(([name, value]) => [`:${name}`, value])),
      ReturnValues: 'ALL_NEW',
    });
  try {
    return leaseOf((await pastConflicts(() => table.client.send(command()))).Attributes);
  } catch (error) {
    if (isNamed(error, 'ConditionalCheckFailedException')) return undefined;
    throw error;
  }
}

function leaseOf({ rings = 0, heard, ...rest }: StoredLease = {}): Lease {
  return { ...rest, triggers: rings, acknowledged: heard };
}
