import { pack, sum } from '../base/collections.ts';
import { MB } from '../base/sizes.ts';
import type { StoredObject } from '../store/object-store.ts';
import type { ResultOf, RunContext, Task } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';

const LITTLE_METADATA = { files: 128, bytes: 16 * MB };

/**
 * A runner does a few probes on the spot, and sends out more as a wave. A wave takes longer than many small probes
 * do, all but the newest of which are usually cached, so those are asked for one by one.
 */
export async function runProbes<T extends Task>(
  label: string,
  probes: readonly T[],
  areSmall: boolean,
  { tasks }: RunContext,
): Promise<ResultOf<T>[]> {
  const results = await together(pack(probes, areSmall ? 1 : Infinity).map((some) => tasks.run(label, some)));
  return results.flat(1) as ResultOf<T>[];
}

/** Runs probes that each read some metadata files whole. */
export function readMetadataFiles<T extends Task & { readonly sources: readonly StoredObject[] }>(
  label: string,
  probes: readonly T[],
  context: RunContext,
): Promise<ResultOf<T>[]> {
  const sources = probes.flatMap((probe) => probe.sources);
  const areSmall = sources.length <= LITTLE_METADATA.files && sum(sources, ({ size }) => size) <= LITTLE_METADATA.bytes;
  return runProbes(label, probes, areSmall, context);
}
