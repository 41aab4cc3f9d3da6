import { sum } from '../../collections.ts';
import { didYouMean } from '../../nearest.ts';
import { explain } from '../limits.ts';
import { nameOf, type Sheet } from '../sheet.ts';
import { matters } from './column-plan.ts';
import type { Planned } from './in-place.ts';
import { isEmpty, type Knowledge } from './knowledge.ts';
import type { Placed } from './learn.ts';
import { bind } from './origins.ts';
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
export function problemsOf(knowledge: Knowledge, outcomes: readonly Outcome[]): Problem[] {
  const { name, declaration } = knowledge.table;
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

  const checked = new Set<Sheet>();
  for (const outcome of outcomes) {
    const { sheet, placed } = outcome;
    const file = nameOf(sheet.source);
    const complaints = checked.has(knowledge.kindOf(sheet)) ? [] : columnComplaints(knowledge, outcome);
    checked.add(knowledge.kindOf(sheet));
    for (const [column, complaint] of complaints) add(column, () => `${file} ${complaint()} in ${name}.table.yaml.`);
    for (const { report, linesBefore } of placed) {
      for (const { line, column, reason } of report.faults.toSorted((a, b) => a.line - b.line)) {
        const where = `${file}, ${unitOf(sheet)} ${linesBefore + line}${column === undefined ? '' : `, column ${column}`}`;
        if (line === 0) add(column, () => `${file}, column ${column}: ${reason}`);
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
      if (message) add(undefined, () => explain(file, { message, line: line && linesBefore + line }));
    }
  }
  return [...problems].map(([column, message]) => ({ column, message }));
}

function unitOf({ layout }: Sheet): string {
  return layout.format === 'parquet' ? 'row' : 'line';
}

function* columnComplaints(
  { table, styles }: Knowledge,
  { sheet, recipes }: Outcome,
): Generator<[string, () => string]> {
  for (const { name, type, field, expression } of recipes) {
    const declared = declarationOf(table, name);
    if (!declared) continue;
    if (!field && !expression && !declared.optional && !isEmpty(sheet)) {
      const sources = declared.from ? ` (looked for ${declared.from.join('; ')})` : '';
      const hint = (): string =>
        sheet.isUnnamed ? ' It seems to have no header; `names` can stand in for one.' : didYouMean(name, sheet.names);
      yield [
        name,
        () =>
          `has no column ${name}${sources}.${hint()} Add a source to its \`from\`, or declare it \`optional: true\``,
      ];
    }
    const binding = field && bind(table, sheet, name);
    const doubt = binding && 'found' in binding ? styles.of(sheet, binding.found).doubt : undefined;
    if (doubt && matters(doubt, { type, format: declared.format }))
      yield [name, () => `(column ${name}) ${DOUBTS[doubt]}`];
  }
}
