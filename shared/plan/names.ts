/** Hands out names that differ from each other whatever their case, with suffixes as DuckDB adds them. */
export class Names {
  private readonly taken = new Set<string>();

  take(wanted: string): string {
    let name = wanted;
    for (let suffix = 1; this.taken.has(name.toLowerCase()); suffix++) name = `${wanted}_${suffix}`;
    this.taken.add(name.toLowerCase());
    return name;
  }
}

export function distinctNames(wanted: readonly string[]): string[] {
  const names = new Names();
  return wanted.map((name) => names.take(name));
}

/** The candidate that shares most pairs of neighbouring letters with the name, if any shares one. */
export function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const pairsOf = (text: string): string[] => [...` ${text}`].map((letter, index) => letter + (text[index] ?? ' '));
  const wanted = new Set(pairsOf(name));
  const likeness = (candidate: string): number =>
    pairsOf(candidate).filter((pair) => wanted.has(pair)).length / (candidate.length + name.length);
  return candidates.filter((candidate) => likeness(candidate) > 0).toSorted((a, b) => likeness(b) - likeness(a))[0];
}
