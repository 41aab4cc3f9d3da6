import { digest } from '../base/digest.ts';
import { ENGINE_VERSION } from '../base/version.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { readJson, readJsonIfPresent } from '../store/read.ts';
import type { Meter, Task } from './task.ts';

/** The proof that a task is done. Only the first attempt to finish commits one. */
export interface Receipt {
  readonly result: unknown;
  readonly usage: Usage;
}

export interface Usage extends Meter {
  /** Milliseconds since 1970. */
  readonly startedAt: number;
  readonly seconds: number;
  /** S3 requests, by price class. */
  readonly reads: number;
  readonly writes: number;
}

/** Where receipts are kept, and which of them a run may trust. */
export interface Cache {
  readonly store: ObjectStore;
  /** What an older receipt points to could expire before the run ends. */
  readonly freshSince: number;
  /** Hides the receipts of runs that have another salt. */
  readonly salt?: string;
}

export function taskId(task: Task, { salt }: Cache): string {
  return digest([ENGINE_VERSION, salt, task]);
}

export async function findReceipt({ store, freshSince }: Cache, id: string): Promise<Receipt | undefined> {
  const receipt = await readJsonIfPresent<Receipt>(store, receiptKey(id));
  if (!receipt || receipt.usage.startedAt >= freshSince) return receipt;
  await store.remove([receiptKey(id)]);
  return undefined;
}

/** Returns the receipt that counts, which is another attempt's if that came first. */
export async function commitReceipt(store: ObjectStore, id: string, receipt: Receipt): Promise<Receipt> {
  const text = JSON.stringify(receipt);
  return (await store.writeIfAbsent(receiptKey(id), text)) ? JSON.parse(text) : readJson(store, receiptKey(id));
}

function receiptKey(id: string): string {
  return `receipts/${id}.json`;
}
