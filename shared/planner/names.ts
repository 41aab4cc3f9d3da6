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

export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}
