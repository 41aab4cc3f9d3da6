import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../../shared/base/digest.ts';

const FOLDER = join(import.meta.dirname, '../../corpus');
const SHOWN_ROWS = 12;

export const ROWS_PER_PART = { sales: 60, customers: 20, refunds: 22, regions: 2, empty: 1, oddities: 16 };
export const TABLES_SQL = readFileSync(join(FOLDER, 'tables.sql'), 'utf8');

/**
 * A corpus file is a list of cases with blank lines between them:
 *
 *     # What the case shows
 *     SELECT ...
 *     ---- plan
 *     ---- answer        or `answer in order`
 */
export function readCorpus() {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith('.test'));
  return files.map((file) => {
    const blocks = readFileSync(join(FOLDER, file), 'utf8')
      .trim()
      .split(/\n\n+(?=# )/);
    const cases = blocks.map((block) => {
      const [, title, sql, plan = '', order, answer = ''] =
        /^# (.*?)\n(.*?)(?:\n---- plan\n(.*?))?(?:\n---- answer( in order)?(?:\n(.*))?)?$/s.exec(block) ?? [];
      return { title: title!, sql: sql!, plan, ordered: Boolean(order), answer };
    });
    return { file, cases };
  });
}

export function writeCorpus({ file, cases }) {
  const blocks = cases.map(({ title, sql, plan, ordered, answer }) =>
    [`# ${title}`, sql, '---- plan', plan, `---- answer${ordered ? ' in order' : ''}`, answer].join('\n'),
  );
  writeFileSync(join(FOLDER, file), `${blocks.join('\n\n')}\n`);
}

/** A long answer is written as its first rows and a digest of them all. */
export function answerText(lines, ordered) {
  const rows = (ordered ? lines : lines.toSorted()).map((line) => line.replaceAll('\n', '\\n') || "''");
  if (rows.length === 0) return '(no rows)';
  return (
    rows.length <= SHOWN_ROWS ? rows : [...rows.slice(0, 3), `(${rows.length} rows, ${digest(rows).slice(0, 12)})`]
  ).join('\n');
}
