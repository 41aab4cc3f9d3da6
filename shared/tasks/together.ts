/** Tasks are wanted that have not run yet: planning stops here, and is replayed once they have. */
export class Suspended extends Error {
  override name = 'Suspended';
}

/**
 * `Promise.all` for planning code. It lets every branch finish, so that all their tasks join one wave,
 * and throws the first real failure in preference to `Suspended`.
 */
export async function together<const T extends readonly unknown[]>(
  branches: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  const settled = await Promise.allSettled(branches);
  const failure = settled.find((branch) => branch.status === 'rejected' && !(branch.reason instanceof Suspended));
  if (failure?.status === 'rejected') throw failure.reason;
  return Promise.all(branches);
}
