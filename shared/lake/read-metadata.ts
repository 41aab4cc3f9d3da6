import { pack, sum } from '../base/collections.ts';
import { MB } from '../base/sizes.ts';
import type { StoredObject } from '../store/object-store.ts';
import type { ResultOf, RunContext, Task } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';

const LITTLE_METADATA = { tasks: 128, bytes: 16 * MB };

/**
 * Runs tasks that each read some metadata files. A runner does a few probes on the spot and sends out more as a wave,
 * which takes longer than reading a little metadata does, and all but the newest are usually cached.
 */
export async function readMetadataFiles<T extends Task & { readonly sources: readonly StoredObject[] }>(
  label: string,
  all: readonly T[],
  { tasks }: RunContext,
): Promise<ResultOf<T>[]> {
  const sources = all.flatMap((task) => task.sources);
  const isLittle = sources.length <= LITTLE_METADATA.tasks && sum(sources, ({ size }) => size) <= LITTLE_METADATA.bytes;
  const results = await together(pack(all, isLittle ? 1 : Infinity).map((some) => tasks.run(label, some)));
  return results.flat(1) as ResultOf<T>[];
}
