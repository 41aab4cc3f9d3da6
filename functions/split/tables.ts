import type { Catalog } from '../../shared/catalog/job.ts';
import { digest } from '../../shared/digest.ts';
import { type LoadedTable, loadTable } from '../../shared/input/load-table.ts';
import { surveyTable, type TableSurvey } from '../../shared/input/survey-table.ts';
import { groupByTable } from '../../shared/input/table-files.ts';
import type { StoredObject } from '../../shared/store/object-store.ts';
import type { RunContext } from '../../shared/tasks/task.ts';

/** The tables of one listing of the input. Each is surveyed and loaded once, however many jobs read it. */
export class Tables {
  private readonly files: Map<string, StoredObject[]>;
  private readonly declarations: Map<string, Catalog['tables'][string]>;
  private readonly surveys = new Map<string, Promise<TableSurvey>>();
  private readonly loads = new Map<string, Promise<LoadedTable>>();

  constructor(listing: readonly StoredObject[], declarations: Catalog['tables']) {
    this.files = groupByTable(listing);
    this.declarations = new Map(Object.entries(declarations));
  }

  /** Those that have files or a declaration. */
  get names(): string[] {
    return [...new Set([...this.files.keys(), ...this.declarations.keys()])].sort();
  }

  filesOf(name: string): readonly StoredObject[] {
    return this.files.get(name) ?? [];
  }

  /** Whether jobs that read it can run. */
  exists(name: string): boolean {
    return this.files.has(name) || Boolean(this.declarations.get(name)?.optional);
  }

  fingerprint(name: string): string {
    return digest([name, this.declarations.get(name), this.filesOf(name).map(({ key, etag }) => [key, etag])]);
  }

  survey(name: string, context: RunContext): Promise<TableSurvey> {
    const table = { name, declaration: this.declarations.get(name), files: this.filesOf(name) };
    return remembered(this.surveys, name, () => surveyTable(table, context));
  }

  load(survey: TableSurvey, columns: string[], keys: string[] | undefined, context: RunContext): Promise<LoadedTable> {
    const load = (): Promise<LoadedTable> => loadTable(survey, { columns, keys: keys && new Set(keys) }, context);
    return remembered(this.loads, digest([survey.name, columns, keys]), load);
  }
}

function remembered<T>(memory: Map<string, T>, key: string, make: () => T): T {
  const value = memory.get(key) ?? make();
  memory.set(key, value);
  return value;
}
