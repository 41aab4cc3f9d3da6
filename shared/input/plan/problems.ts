import { sum } from '../../base/collections.ts';
import { didYouMean } from '../../base/nearest.ts';
import { explain } from '../../base/unreadable.ts';
import { type DataFile, nameOf } from '../data-file.ts';
import { formatOf } from '../formats/formats.ts';
import { bind } from './bind-column.ts';
import { matters, planColumn } from './column-plan.ts';
import type { Planned } from './in-place.ts';
import { type Inference, isEmpty } from './inference.ts';
import type { Placed } from './learn.ts';
import { declarationOf } from './table.ts';

/** Fails the jobs that read the column, or with no column, all that read the table. */
export interface Problem {
  readonly column?: string;
  readonly message: string;
}

export interface Outcome extends Planned {
  readonly placed: readonly Placed[];
}

export const DOUBTS = {
  order:
    'has dates such as 01/02/2024 whose order of day and month is not clear. Declare `date_order: day-first` or `month-first`',
  decimal: 'has numbers such as 1,234 that may be fractions or thousands. Declare `decimal: ","` or `"."`',
} as const;

/** The first problem of each column and of the table as a whole, in the order of the files. */
export function problemsOf(inference: Inference, outcomes: readonly Outcome[]): Problem[] {
  const { name, declaration } = inference.table;
  const limit = declaration.skip_bad_rows ?? 0;
  const problems = new Map<string | undefined, string>();
  const add = (column: string | undefined, message: () => string): void => {
    if (!problems.has(column)) problems.set(column, message());
  };
  const reports = outcomes.flatMap(({ placed }) => placed.map(({ report }) => report));
  const isOverLimit = sum(reports, (report) => report.skipped?.rows ?? 0) > limit;
  const countOf = (column?: string): number =>
    sum(
      reports.flatMap((report) => report.faults),
      (fault) => (fault.column === column ? fault.count : 0),
    );

  for (const { name: column } of outcomes[0]?.recipes ?? []) {
    const { conflict } = planColumn(inference, column);
    if (conflict) add(column, () => `${conflict}. Declare the \`type\` of ${column} in ${name}.table.yaml.`);
  }
  const checked = new Set<DataFile>();
  for (const outcome of outcomes) {
    const { file, placed } = outcome;
    const fileName = nameOf(file.source);
    const complaints = checked.has(inference.kindOf(file)) ? [] : columnComplaints(inference, outcome);
    checked.add(inference.kindOf(file));
    for (const [column, complaint] of complaints)
      add(column, () => `${fileName} ${complaint()} in ${name}.table.yaml.`);
    for (const { report, linesBefore } of placed) {
      for (const { line, column, reason } of report.faults.toSorted((a, b) => a.line - b.line)) {
        const where = `${fileName}, ${formatOf(file.layout).unit} ${linesBefore + line}${column === undefined ? '' : `, column ${column}`}`;
        if (line === 0) add(column, () => `${fileName}, column ${column}: ${reason}`);
        else if (limit === 0) {
          add(
            column,
            () =>
              `${where}: ${reason}. To leave such rows out, declare \`skip_bad_rows: ${countOf(column)}\`. Declarations go in ${name}.table.yaml.`,
          );
        } else if (isOverLimit) {
          add(
            undefined,
            () =>
              `${name} has more bad rows than its \`skip_bad_rows: ${limit}\` allows. The first is ${where}: ${reason}.`,
          );
        }
      }
      const { message, line } = report.failure ?? {};
      // A corrupt archive also makes bad rows, which are not the cause.
      if (message && line === undefined) problems.delete(undefined);
      if (message) add(undefined, () => explain(fileName, { message, line: line && linesBefore + line }));
    }
  }
  return [...problems].map(([column, message]) => ({ column, message }));
}

function* columnComplaints(
  { table, styles }: Inference,
  { file, recipes }: Outcome,
): Generator<[string, () => string]> {
  for (const { name, type, field, expression } of recipes) {
    const declared = declarationOf(table, name);
    if (!declared) continue;
    if (!field && !expression && !declared.optional && !isEmpty(file)) {
      const sources = declared.from ? ` (looked for ${declared.from.join('; ')})` : '';
      const hint = (): string =>
        file.isUnnamed ? ' It seems to have no header; `names` can stand in for one.' : didYouMean(name, file.names);
      yield [
        name,
        () =>
          `has no column ${name}${sources}.${hint()} Add a source to its \`from\`, or declare it \`optional: true\``,
      ];
    }
    const binding = field && bind(table, file, name);
    const doubt = binding && 'found' in binding ? styles.of(file, binding.found).doubt : undefined;
    if (doubt && matters(doubt, { type, format: declared.format }))
      yield [name, () => `(column ${name}) ${DOUBTS[doubt]}`];
  }
}
