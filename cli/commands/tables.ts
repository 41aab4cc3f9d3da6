import { groupBy, sum } from '../../shared/base/collections.ts';
import { UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { formatSize } from '../../shared/base/sizes.ts';
import type { Catalog } from '../../shared/catalog/job.ts';
import { toFailure } from '../../shared/engine/outcome.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { rowsOf } from '../../shared/exchange/dataset.ts';
import type { Column } from '../../shared/sql/column.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { chooseJobs } from '../choose-jobs.ts';
import { withLocalTasks } from '../embedded/workspace.ts';
import type { ComputeOptions, OutputOptions } from '../options.ts';
import { tableText } from '../output/table.ts';
import { plural, printable, printableLines } from '../output/text.ts';
import { withEngine } from '../with-engine.ts';

type Options = ComputeOptions & OutputOptions & { readonly quick?: boolean; readonly full?: boolean };

interface TableReport {
  readonly name: string;
  readonly declared: boolean;
  readonly files: readonly { key: string; size: number; format?: string }[];
  readonly columns: readonly Column[];
  /** Known once every row has been read. */
  readonly rows?: number;
  readonly skippedRows?: number;
  readonly warnings: readonly string[];
  readonly problems: readonly string[];
}

const FILES_SHOWN = 5;

export async function tables(names: string[], options: Options): Promise<void> {
  const { tables: declarations } = await chooseJobs({ names: [] }, options);
  // Reading every row of a bucket means downloading it, so that is done only on request.
  const full = options.full ?? (options.data !== undefined && !options.quick);
  const reports = await withEngine(options, async (engine) => {
    const all = new Tables(await engine.listing(), declarations);
    const present = all.names.filter((name) => all.filesOf(name).length > 0);
    const wanted = names.length > 0 ? names.map((name) => name.toLowerCase()) : present;
    const unknown = wanted.find((name) => !all.names.includes(name));
    if (unknown) throw new UsageError(`There is no table named ${unknown}.${didYouMean(unknown, all.names)}`);
    return withLocalTasks(engine.stores.input, options, (context) =>
      Promise.all(wanted.map((name) => report(name, { tables: all, declarations, full }, context))),
    );
  });
  if (options.format === 'json') console.log(JSON.stringify({ tables: reports }, null, 2));
  else process.stdout.write(reports.map(describe).join('\n') || 'No table has files.\n');
  if (!full && reports.length > 0)
    console.error('Only the start of each file was read, so inferred types may yet widen. Add --full to read it all.');
}

async function report(
  name: string,
  { tables, declarations, full }: { tables: Tables; declarations: Catalog['tables']; full: boolean },
  context: RunContext,
): Promise<TableReport> {
  const files = tables.filesOf(name).map(({ key, size }) => ({ key, size }));
  let known: TableReport = {
    name,
    declared: Object.hasOwn(declarations, name),
    files,
    columns: [],
    warnings: [],
    problems: [],
  };
  try {
    const table = await tables.open(name, context);
    known = {
      ...known,
      files: table.files.map(({ key, size, format }) => ({ key, size, format })),
      columns: table.columns,
      warnings: table.warnings,
      problems: table.files.flatMap(({ problem }) => problem ?? []),
    };
    if (!full) return known;
    const everyColumn = table.columns.map((column) => column.name);
    const { dataset, warnings, problems, skipped } = await tables.load(table, { columns: everyColumn }, context);
    const messages = [...new Set([...known.problems, ...problems.map(({ message }) => message)])];
    return {
      ...known,
      columns: dataset.columns,
      rows: rowsOf(dataset),
      skippedRows: skipped.rows,
      warnings,
      problems: messages,
    };
  } catch (error) {
    return { ...known, problems: [toFailure(error).reason] };
  }
}

function describe({ name, declared, files, columns, rows, skippedRows, warnings, problems }: TableReport): string {
  const facts = [plural(files.length, 'file'), formatSize(sum(files, ({ size }) => size))];
  if (rows !== undefined) facts.push(plural(rows, 'row'));
  if (skippedRows) facts.push(`${plural(skippedRows, 'bad row')} skipped`);
  const formats = [...groupBy(files, ({ format }) => format)].flatMap(([format = 'not read', alike]) => [
    ...alike.slice(0, FILES_SHOWN).map(({ key }) => `  ${printable(key)}: ${printable(format)}`),
    ...(alike.length > FILES_SHOWN ? [`  and ${plural(alike.length - FILES_SHOWN, 'more file')} like them`] : []),
  ]);
  const types = tableText(
    ['column', declared ? 'type' : 'inferred type'],
    columns.map((column) => [column.name, column.type]),
  );
  const lines = [
    `${printable(name)}: ${facts.join(', ')}`,
    ...formats,
    ...(columns.length > 0 ? ['', types.trimEnd().replace(/^/gm, '  ')] : []),
    ...warnings.map((warning) => `  Warning: ${printableLines(warning)}`),
    ...problems.map((problem) => `  Problem: ${printableLines(problem)}`),
  ];
  return `${lines.join('\n')}\n`;
}
