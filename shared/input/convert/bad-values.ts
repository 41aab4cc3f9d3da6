import { messageOf } from '../../base/errors.ts';
import { literal } from '../../sql/quote.ts';
import { quoted } from '../names.ts';
import { familyOf, type Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { spell } from '../values/spell.ts';
import type { BoundColumn } from './bind-recipes.ts';
import type { Conversion } from './conversion.ts';
import type { Rows } from './recipe.ts';
import { addFault } from './report.ts';

interface Check {
  readonly column: BoundColumn;
  /** SQL that is NULL for a good row, and otherwise what `reason` takes. */
  readonly sql: string;
  reason(found: string, position: number): string | Promise<string>;
}

/**
 * Reports the rows of `typed` that a column cannot be made from. `misfits` are the fields with a `badN` column there.
 * Returns SQL that is true of those rows, or nothing if there are none.
 */
export async function findBadValues(
  rows: Rows,
  typed: string,
  misfits: ReadonlySet<number>,
  conversion: Conversion,
): Promise<string | undefined> {
  const { database, report, skipping } = conversion;
  const checks = conversion.bound.columns.flatMap((column) => checksOf(column, typed, misfits, conversion));
  if (checks.length === 0) return undefined;
  const firsts = await database.rows<{ which: number; position: number; found: string; count: number }>(`
    SELECT which, min(position)::DOUBLE AS position, arg_min(found, position) AS found, count(*)::DOUBLE AS count
    FROM (SELECT position, unnest([${[...checks.keys()]}]) AS which, unnest([${checks.map(({ sql }) => sql)}]) AS found FROM ${typed})
    WHERE found IS NOT NULL GROUP BY which ORDER BY position, which`);
  const failed = firsts.map(({ which, ...first }) => ({ check: checks[which] as Check, ...first }));
  if (failed.length === 0) return undefined;

  const places = await rows.locate(failed.map(({ position }) => position));
  for (const [at, { check, position, found, count }] of failed.entries()) {
    const reason = await check.reason(found, position);
    addFault(report, { line: places[at]?.line ?? 0, column: check.column.name, reason }, count);
  }
  const isBad = `coalesce(${failed.map(({ check }) => check.sql)}) IS NOT NULL`;
  if (!skipping) return isBad;

  const bad = await database.rows<{ position: number; found: (string | null)[] }>(`
    SELECT position::DOUBLE AS position, [${failed.map(({ check }) => check.sql)}] AS found FROM ${typed}
    WHERE ${isBad} ORDER BY position LIMIT ${Math.max(0, skipping.limit + 1 - skipping.rows.length)}`);
  const lines = await rows.locate(bad.map(({ position }) => position));
  for (const [at, { found }] of bad.entries()) {
    const which = found.findIndex((value) => value !== null);
    const { check } = failed[which] as (typeof failed)[number];
    const reason = await check.reason(found[which] ?? '', -1);
    skipping.rows.push({ line: 0, text: '', ...lines[at], column: check.column.name, reason });
  }
  return isBad;
}

function checksOf(
  column: BoundColumn,
  typed: string,
  misfits: ReadonlySet<number>,
  { bound, database }: Conversion,
): Check[] {
  const checks = column.reads
    .filter((at) => misfits.has(at))
    .map((at): Check => {
      const { name, reading } = bound.fields[at] as (typeof bound.fields)[number];
      const where = name.toLowerCase() === column.name.toLowerCase() ? '' : ` in ${name}`;
      return {
        column,
        sql: `bad${at}`,
        reason: (value) => `${quoted(value)}${where} ${complaint(value, reading, column)}`,
      };
    });
  if (!column.expression || column.invalid) return checks;
  const inputs = column.reads.map(
    (at) => `${literal(`${bound.fields[at]?.name} = `)} || coalesce(v${at}::VARCHAR, 'NULL')`,
  );
  // TRY gives NULL for an error, which the list tells apart from a NULL result.
  const sql = `CASE WHEN TRY([${column.sql}]) IS NULL THEN concat_ws(', ', ${inputs.join(', ') || "''"}) END`;
  const reason = async (values: string, position: number): Promise<string> => {
    if (column.complaint) return `${values.slice(0, 200)} ${column.complaint}`;
    const row = `(FROM ${typed} WHERE position = ${position} OFFSET 0)`;
    const why = position < 0 ? '' : await database.run(`SELECT ${column.sql} FROM ${row}`).then(() => '', messageOf);
    const cause = why && ` (${why.split('\n')[0]?.replace(/^[A-Za-z ]+ Error: /, '')})`;
    return `${column.expression} gives no ${column.type.toLowerCase()} for ${values.slice(0, 200)}${cause}. Wrap it in try() to get NULL`;
  };
  return [...checks, { column, sql, reason }];
}

/** What is wrong with a value, and what a table file could say to accept it. */
function complaint(value: string, reading: Reading, column: BoundColumn): string {
  const { shape } = spell(value);
  if (reading.refusesRounding && shape & Shape.LONG)
    return 'would be rounded, since other files have this column as a double. Declare its `type`: double, decimal or text';
  const family = familyOf(reading);
  const isNumber = family === 'exact' || family === 'float';
  const [ownMark, otherMark] = reading.decimal === ',' ? [Shape.POINT, '.'] : [Shape.COMMA, ','];
  const isMoment = family === 'date' || family === 'timestamp';
  const advice = [
    isNumber && shape & ownMark && `\`decimal: "${otherMark}"\` on the table`,
    family === 'exact' &&
      shape & Shape.NUMBER &&
      (shape & (Shape.FRACTION | Shape.POINT_OR_THOUSANDS) ? '`type: double`' : '`type: bigint`'),
    family === 'date' && shape & Shape.CLOCK && '`type: timestamp`',
    isMoment &&
      shape & (Shape.DAY_FIRST | Shape.MONTH_FIRST) &&
      `\`date_order: ${shape & Shape.DAY_FIRST ? 'day' : 'month'}-first\` on the table`,
    (isMoment || reading.format) && 'its `format`',
  ].find(Boolean);
  const fixes = [advice, !column.expression && '`type: text`', `\`nulls: [${quoted(value)}]\``].filter(Boolean);
  return `is not a valid ${reading.type.toLowerCase()}. To accept it, declare ${fixes.join(' or ')}`;
}
