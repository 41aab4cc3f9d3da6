import { sum } from '../collections.ts';
import type { Dataset } from '../exchange/dataset.ts';
import type { Column } from '../sql/column.ts';
import type { RunContext } from '../tasks/task.ts';
import type { Recipe } from './load/recipe.ts';
import type { ListSkippedTask } from './load/skipped-task.ts';
import { planColumn, recipeOf } from './plan/column-plan.ts';
import type { Planned } from './plan/in-place.ts';
import { identities, type Knowledge, knowledgeOf } from './plan/knowledge.ts';
import { correct, learn, trusted } from './plan/learn.ts';
import { loadRound, type SheetResult } from './plan/load-round.ts';
import { type Outcome, type Problem, problemsOf } from './plan/problems.ts';
import { declarationOf } from './plan/table.ts';
import { columnWarnings, rowWarnings, surveyWarnings } from './plan/warnings.ts';
import { LOADER_VERSION, nameOf, type Sheet } from './sheet.ts';
import type { TableSurvey } from './survey-table.ts';

export interface LoadedTable {
  readonly dataset: Dataset;
  readonly problems: readonly Problem[];
  readonly warnings: readonly string[];
  /** `keys` are CSV objects in the work store, with each row's object, line, column, reason and text. */
  readonly skipped: { readonly rows: number; readonly keys: readonly string[] };
}

interface Plan {
  readonly knowledge: Knowledge;
  readonly columns: readonly Column[];
  readonly planned: readonly Planned[];
}

/** Each further round follows a discovery, and a file allows only a few. */
const MOST_ROUNDS = 12;

/**
 * Loads on the probes' guesses, learns from what the loads found, and loads again what that changes,
 * until the result is the one that reading everything first would give. Usually one round is enough.
 */
export async function loadTable(
  survey: TableSurvey,
  { columns: wanted, keys }: { columns: readonly string[]; keys?: ReadonlySet<string> },
  context: RunContext,
): Promise<LoadedTable> {
  const { table } = survey;
  const isChosen = (key: string): boolean => keys?.has(key) ?? true;
  // Which rows are skipped must not depend on which columns are read.
  const isChecked = (name: string): boolean => Boolean(table.declaration.skip_bad_rows && declarationOf(table, name));
  const [asked, untyped] = [new Set(wanted), new Set(survey.untyped)];
  const names = survey.columns.map(({ name }) => name).filter((name) => asked.has(name) || isChecked(name));
  const planFor = (knowledge: Knowledge): Plan => {
    const columns = names.map((name) => ({ name, type: planColumn(knowledge, name).type }));
    const recipesOf = (kind: Sheet): Recipe[] =>
      columns.map((column) => recipeOf(knowledge, kind, column, untyped.has(column.name)));
    const recipes = new Map(knowledge.kinds.map((kind) => [kind, recipesOf(kind)]));
    const chosen = knowledge.sheets.filter(({ source }) => isChosen(source.key));
    const planned = chosen.map((sheet) => ({ sheet, recipes: recipes.get(knowledge.kindOf(sheet)) ?? [] }));
    return { knowledge, columns, planned };
  };

  const idOf = identities();
  let plan = planFor(
    knowledgeOf(
      table,
      survey.files.flatMap((file) => file.sheets),
    ),
  );
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const results = await loadRound(table, plan.columns, plan.planned, context);
    const { knowledge, isCorrected } = await revise(plan, results);
    const before = plan.planned;
    plan = planFor(knowledge);
    if (isCorrected || plan.planned.some(({ recipes }, at) => idOf(recipes) !== idOf(before[at]?.recipes ?? [])))
      continue;

    const outcomes = plan.planned.map((file, at) => ({
      ...file,
      placed: trusted(file.sheet, results[at]?.loaded ?? []).placed,
    }));
    const unreadable = [...survey.files.filter(({ key }) => isChosen(key)), ...results].find(
      ({ problem }) => problem,
    )?.problem;
    const problems = [...(unreadable ? [{ message: unreadable }] : []), ...problemsOf(knowledge, outcomes)];
    const columns = plan.columns.filter(({ name }) => asked.has(name));
    const sheets = outcomes.map(({ sheet }) => sheet);
    return {
      dataset: { columns, parts: results.flatMap(({ parts }) => parts) },
      problems: problems.sort((a, b) => Number(a.column !== undefined) - Number(b.column !== undefined)),
      warnings: [
        ...surveyWarnings({ table, sheets }),
        ...rowWarnings(outcomes),
        ...columnWarnings(knowledge, sheets, columns),
      ],
      skipped: problems.some(({ column }) => column === undefined)
        ? { rows: 0, keys: [] }
        : await listSkipped(survey, outcomes, context),
    };
  }
  throw new Error(`The types of ${survey.name} did not settle in ${MOST_ROUNDS} rounds.`);
}

async function revise(
  { knowledge, planned }: Plan,
  results: readonly SheetResult[],
): Promise<{ knowledge: Knowledge; isCorrected: boolean }> {
  const { table } = knowledge;
  const revised = new Map<Sheet, Sheet>();
  let isCorrected = false;
  for (const [at, { sheet }] of planned.entries()) {
    const loaded = results[at]?.loaded ?? [];
    const corrected = await correct(table, sheet, loaded);
    isCorrected ||= corrected !== undefined;
    revised.set(sheet, corrected ?? learn(sheet, loaded));
  }
  const sheets = knowledge.sheets.map((sheet) => revised.get(sheet) ?? sheet);
  const settled = new Set(isCorrected ? [] : revised.values());
  return { knowledge: knowledgeOf(table, sheets, settled), isCorrected };
}

async function listSkipped(
  { name }: TableSurvey,
  outcomes: readonly Outcome[],
  { tasks }: RunContext,
): Promise<LoadedTable['skipped']> {
  const lists = outcomes.flatMap(({ sheet, placed }) =>
    placed.flatMap(({ report: { skipped }, linesBefore }) =>
      skipped ? [{ ...skipped, object: nameOf(sheet.source), linesBefore }] : [],
    ),
  );
  if (lists.length === 0) return { rows: 0, keys: [] };
  const task: ListSkippedTask = { kind: 'list-skipped', role: 'probe', version: LOADER_VERSION, lists };
  return { rows: sum(lists, (list) => list.rows), keys: await tasks.run(`list the bad rows of ${name}`, [task]) };
}
