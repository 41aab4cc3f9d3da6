export type JournalEntries = readonly (readonly [step: string, result: unknown])[];

/**
 * The results of the planning steps that a run has finished, as JSON. Planning code is replayed in every wave,
 * and a step that is in the journal is not taken again: it may be slow, or have had an effect.
 */
export class Journal {
  private readonly results: Map<string, unknown>;

  constructor(entries: JournalEntries = []) {
    this.results = new Map(entries);
  }

  get entries(): JournalEntries {
    return [...this.results];
  }

  has(step: string): boolean {
    return this.results.has(step);
  }

  get<T>(step: string): T | undefined {
    return this.results.get(step) as T | undefined;
  }

  set<T>(step: string, result: T): T {
    this.results.set(step, result);
    return result;
  }

  async once<T>(step: string, take: () => Promise<T>): Promise<T> {
    return this.has(step) ? (this.get(step) as T) : this.set(step, await take());
  }
}
