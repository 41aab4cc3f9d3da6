import { groupBy, sum } from '../../shared/base/collections.ts';
import { UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { formatSize } from '../../shared/base/sizes.ts';
import { toFailure } from '../../shared/engine/outcome.ts';
import type { OpenTable } from '../../shared/engine/tables/table-source.ts';
import type { Tables } from '../../shared/engine/tables/tables.ts';
import { rowsOf } from '../../shared/exchange/dataset.ts';
import type { LeftOut } from '../../shared/input/table-files.ts';
import type { Column } from '../../shared/sql/column.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { chooseJobs } from '../choose-jobs.ts';
import { withLocalTasks } from '../embedded/workspace.ts';
import { findTables } from '../find-tables.ts';
import type { ComputeOptions, OutputOptions } from '../options.ts';
import { tableText } from '../output/table.ts';
import { plural, printable, printableLines } from '../output/text.ts';
import { withEngine } from '../with-engine.ts';

type Options = ComputeOptions & OutputOptions & { readonly quick?: boolean; readonly full?: boolean };

interface TableReport {
  readonly name: string;
  readonly declared: boolean;
  readonly files: readonly { key: string; size: number; format?: string }[];
  readonly leftOut: readonly LeftOut[];
  readonly snapshot?: OpenTable['snapshot'];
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
    const asked = names.length > 0 ? names.map((name) => name.toLowerCase()) : undefined;
    const all = await findTables(engine, declarations, asked);
    const unknown = asked?.find((name) => !all.names.includes(name));
    if (unknown) {
      const { names: known } = await findTables(engine, declarations);
      throw new UsageError(`There is no table named ${unknown}.${didYouMean(unknown, known)}`);
    }
    const wanted = asked ?? tablesToShow(all);
    return withLocalTasks(engine.stores.input, options, (context) =>
      Promise.all(wanted.map((name) => report(name, { tables: all, full }, context))),
    );
  });
  if (options.format === 'json') console.log(JSON.stringify({ tables: reports }, null, 2));
  else process.stdout.write(reports.map(describe).join('\n') || 'No table has files.\n');
  if (!full && reports.length > 0)
    console.error('Only the start of each file was read, so inferred types may yet widen. Add --full to read it all.');
}

/** A folder such as `AWSLogs/` is no table to a user whose table files point into it. */
function tablesToShow(tables: Tables): string[] {
  const present = tables.names.filter((name) => tables.hasFiles(name)).map((name) => tables.listed(name));
  const located = new Set(
    present.flatMap(({ declaration, objects }) => (declaration?.location ? objects.map(({ key }) => key) : [])),
  );
  return present
    .filter(({ declaration, objects }) => declaration || !objects.some(({ key }) => located.has(key)))
    .map(({ name }) => name);
}

async function report(
  name: string,
  { tables, full }: { tables: Tables; full: boolean },
  context: RunContext,
): Promise<TableReport> {
  const { declaration, objects, leftOut } = tables.listed(name);
  let known: TableReport = {
    name,
    declared: declaration !== undefined,
    files: objects.map(({ key, size }) => ({ key, size })),
    leftOut,
    columns: [],
    warnings: [],
    problems: [],
  };
  try {
    const table = await tables.open(name, context);
    known = {
      ...known,
      files: table.files.map(({ key, size, format }) => ({ key, size, format })),
      leftOut: table.leftOut ?? [],
      snapshot: table.snapshot,
      columns: table.columns.filter(({ isHidden }) => !isHidden),
      warnings: table.warnings,
      problems: table.files.flatMap(({ problem }) => problem ?? []),
    };
    if (!full) return known;
    const everyColumn = known.columns.map((column) => column.name);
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

function describe(report: TableReport): string {
  const { name, declared, files, leftOut, snapshot, columns, rows, skippedRows, warnings, problems } = report;
  const facts = snapshot
    ? [snapshot.format, snapshot.name, plural(files.length, 'data file'), plural(snapshot.deleteFiles, 'delete file')]
    : [plural(files.length, 'file')];
  facts.push(formatSize(sum(files, ({ size }) => size)));
  if (rows !== undefined) facts.push(plural(rows, 'row'));
  if (skippedRows) facts.push(`${plural(skippedRows, 'bad row')} skipped`);
  const types = tableText(
    ['column', declared || snapshot ? 'type' : 'inferred type'],
    columns.map((column) => [column.name, column.type]),
  );
  const lines = [
    `${printable(name)}: ${facts.join(', ')}`,
    ...fileLines(files, ({ format = 'not read' }) => format),
    ...fileLines(leftOut, ({ reason }) => `left out, ${reason}`),
    ...(columns.length > 0 ? ['', types.trimEnd().replace(/^/gm, '  ')] : []),
    ...warnings.map((warning) => `  Warning: ${printableLines(warning)}`),
    ...problems.map((problem) => `  Problem: ${printableLines(problem)}`),
  ];
  return `${lines.join('\n')}\n`;
}

/** The first few of the files that have each note. */
function fileLines<File extends { key: string }>(files: readonly File[], noteOf: (file: File) => string): string[] {
  return [...groupBy(files, noteOf)].flatMap(([note, alike]) => [
    ...alike.slice(0, FILES_SHOWN).map(({ key }) => `  ${printable(key)}: ${printable(note)}`),
    ...(alike.length > FILES_SHOWN ? [`  and ${plural(alike.length - FILES_SHOWN, 'more file')} like them`] : []),
  ]);
}
