export function sum<T>(items: Iterable<T>, amountOf: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += amountOf(item);
  return total;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Cuts a list into runs of neighbours that weigh at most `limit`. A heavier item stands alone. */
export function pack<T>(items: Iterable<T>, limit: number, weightOf: (item: T) => number = () => 1): T[][] {
  const runs: T[][] = [];
  let room = 0;
  for (const item of items) {
    const weight = weightOf(item);
    if (runs.length === 0 || weight > room) {
      runs.push([]);
      room = limit;
    }
    runs.at(-1)?.push(item);
    room -= weight;
  }
  return runs;
}

/** The value under a key, made the first time that it is asked for. */
export function memoized<K, V>(values: Map<K, V>, key: K, make: () => V): V {
  if (!values.has(key)) values.set(key, make());
  return values.get(key) as V;
}
