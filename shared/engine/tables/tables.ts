import { groupBy, memoized } from '../../base/collections.ts';
import { digest } from '../../base/digest.ts';
import type { Catalog } from '../../catalog/job.ts';
import type { LoadedTable } from '../../input/load-table.ts';
import { groupByTable, tableNameOf } from '../../input/table-files.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { TABLE_KINDS } from './kinds.ts';
import type { OpenTable, Selection, TableSource } from './table-source.ts';

/** The tables of one listing of the input. Each is opened and loaded once, however many jobs read it. */
export class Tables {
  private readonly objects: Map<string, StoredObject[]>;
  private readonly allObjects: Map<string, StoredObject[]>;
  private readonly declarations: Map<string, Catalog['tables'][string]>;
  private readonly fingerprints = new Map<string, string>();
  private readonly opened = new Map<string, Promise<OpenTable>>();
  private readonly loads = new Map<string, Promise<LoadedTable>>();

  constructor(listing: readonly StoredObject[], declarations: Catalog['tables']) {
    this.objects = groupByTable(listing);
    this.allObjects = groupBy(listing, ({ key }) => tableNameOf(key));
    this.declarations = new Map(Object.entries(declarations));
  }

  /** Those that have files or a declaration. */
  get names(): string[] {
    return [...new Set([...this.objects.keys(), ...this.declarations.keys()])].sort();
  }

  filesOf(name: string): readonly StoredObject[] {
    return this.objects.get(name) ?? [];
  }

  /** Whether jobs that read it can run. */
  exists(name: string): boolean {
    return this.objects.has(name) || Boolean(this.declarations.get(name)?.optional);
  }

  fingerprint(name: string): string {
    return memoized(this.fingerprints, name, () => this.sourceOf(name).fingerprint);
  }

  open(name: string, context: RunContext): Promise<OpenTable> {
    return memoized(this.opened, name, () => this.sourceOf(name).open(context));
  }

  load(table: OpenTable, { columns, keys }: Selection, context: RunContext): Promise<LoadedTable> {
    return memoized(this.loads, digest([table.name, columns, keys]), () => table.load({ columns, keys }, context));
  }

  private sourceOf(name: string): TableSource {
    const allObjects = this.allObjects.get(name) ?? [];
    const roots = [...new Set(allObjects.map(({ key }) => key.slice(0, key.indexOf('/') + 1)))].filter(Boolean);
    const listed = { name, declaration: this.declarations.get(name), objects: this.filesOf(name), roots, allObjects };
    for (const kind of TABLE_KINDS) {
      const source = kind(listed);
      if (source) return source;
    }
    throw new Error(`No kind of table claims ${name}.`);
  }
}
