import { randomUUID } from 'node:crypto';
import { DeleteCommand, PutCommand } from '@aws-sdk/lib-dynamodb';
import type { ControlTable } from '../aws/control-table.ts';

/** Short, so that an uploader that dies delays the run only this long. */
const HOLD_SECONDS = 20;

/** Keeps a new run from starting until `upload` is done, so that many files make one run. */
export async function whileHolding<T>(table: ControlTable, upload: () => Promise<T>): Promise<T> {
  const key = { pk: 'hold', sk: randomUUID() };
  const renew = (): Promise<unknown> => {
    const expiresAt = Math.ceil(Date.now() / 1000) + HOLD_SECONDS;
    return table.client.send(new PutCommand({ TableName: table.name, Item: { ...key, expiresAt } }));
  };
  let renewal = renew();
  await renewal;
  // A failed renewal is ignored: at worst, a run starts before the upload has ended.
  const timer = setInterval(
    () => {
      renewal = renew().catch(() => undefined);
    },
    (HOLD_SECONDS * 1000) / 3,
  );
  try {
    return await upload();
  } finally {
    clearInterval(timer);
    await renewal;
    await table.client.send(new DeleteCommand({ TableName: table.name, Key: key }));
  }
}

export async function isHeld(table: ControlTable): Promise<boolean> {
  const holds = await table.list<{ expiresAt: number }>('hold');
  return holds.some(({ expiresAt }) => expiresAt * 1000 > Date.now());
}
