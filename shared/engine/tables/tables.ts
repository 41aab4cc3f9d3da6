import { groupBy, memoized } from '../../base/collections.ts';
import { digest } from '../../base/digest.ts';
import type { Catalog } from '../../catalog/job.ts';
import type { LoadedTable } from '../../input/load-table.ts';
import { folderPlace, isOccupied, locatedPlace } from '../../input/location/place.ts';
import { tableNameOf } from '../../input/table-files.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { TABLE_KINDS } from './kinds.ts';
import type { ListedTable, OpenOptions, OpenTable, Selection, TableSource } from './table-source.ts';

/** The tables of one listing of the input. Each is opened and loaded once, however many jobs read it. */
export class Tables {
  private readonly folders: Map<string, StoredObject[]>;
  private readonly declarations: Map<string, Catalog['tables'][string]>;
  private readonly places = new Map<string, ListedTable>();
  private readonly answers = new Map<string, OpenTable>();
  private readonly fingerprints = new Map<string, string>();
  private readonly opened = new Map<string, Promise<OpenTable>>();
  private readonly loads = new Map<OpenTable, Map<string, Promise<LoadedTable>>>();

  /** A table with no location is a folder straight under `inputPrefix`, as the whole listing is. */
  constructor(
    private readonly listing: readonly StoredObject[],
    declarations: Catalog['tables'],
    private readonly inputPrefix = '',
  ) {
    this.folders = groupBy(listing, ({ key }) => tableNameOf(key.slice(inputPrefix.length)));
    this.declarations = new Map(Object.entries(declarations));
  }

  /** Those that have files or a declaration. */
  get names(): string[] {
    const folders = [...this.folders.keys()].filter((name) => this.hasFiles(name));
    return [...new Set([...folders, ...this.declarations.keys()])].sort();
  }

  /** The objects that look like data, by their keys alone. */
  filesOf(name: string): readonly StoredObject[] {
    return this.listed(name).objects;
  }

  /** Empty ones count, and so does the log of a lake table. */
  hasFiles(name: string): boolean {
    const table = this.listed(name);
    return (
      (table.declaration?.location !== undefined || /^[^._]/.test(name) || table.objects.length > 0) &&
      isOccupied(table)
    );
  }

  /** Whether jobs that read it can run. */
  exists(name: string): boolean {
    return this.answers.has(name) || this.hasFiles(name) || Boolean(this.declarations.get(name)?.optional);
  }

  /** Lets the jobs that come later in the run read a job's answer. */
  addAnswer(table: OpenTable): void {
    if (!this.answers.has(table.name)) this.answers.set(table.name, table);
  }

  listed(name: string): ListedTable {
    return memoized(this.places, name, () => {
      const declaration = this.declarations.get(name);
      const place = declaration?.location
        ? locatedPlace(this.listing, declaration)
        : folderPlace(this.folders.get(name) ?? [], declaration, this.inputPrefix);
      return { name, declaration, ...place };
    });
  }

  fingerprint(name: string): string {
    return memoized(this.fingerprints, name, () => this.sourceOf(name).fingerprint);
  }

  open(name: string, context: RunContext, options: OpenOptions = {}): Promise<OpenTable> {
    const key = `${Boolean(options.isSampled)} ${name}`;
    return memoized(this.opened, key, async () => this.answers.get(name) ?? this.sourceOf(name).open(context, options));
  }

  load(table: OpenTable, { columns, keys }: Selection, context: RunContext): Promise<LoadedTable> {
    const loads = memoized(this.loads, table, () => new Map());
    return memoized(loads, digest([columns, keys]), () => table.load({ columns, keys }, context));
  }

  private sourceOf(name: string): TableSource {
    for (const kind of TABLE_KINDS) {
      const source = kind(this.listed(name));
      if (source) return source;
    }
    throw new Error(`No kind of table claims ${name}.`);
  }
}
