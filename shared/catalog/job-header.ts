import { UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import { parseChart } from './chart-syntax.ts';
import { parseInterval } from './clock.ts';
import { columnName, listOf } from './header-words.ts';
import type { JobHeader, SortColumn } from './job.ts';

type Fields = Pick<JobHeader, 'key' | 'sort' | 'params' | 'sink' | 'charts' | 'checks' | 'everyMinutes'>;

/** Each field's reader. It gets the text after the colon, and throws a plain message if that is wrong. */
const FIELDS: Record<string, (text: string, before: Fields, line: number) => Partial<Fields>> = {
  key: (text) => ({ key: listOf(text).map(columnName) }),
  sort: (text) => ({ sort: listOf(text).map(sortColumn) }),
  sink(text) {
    const sink = text.toLowerCase();
    if (sink !== 's3' && sink !== 'dynamodb' && sink !== 'none')
      throw new UsageError(`The sink must be s3 or dynamodb, or none for a step, not "${text}".`);
    return { sink };
  },
  param(text, { params }) {
    const [, name, value] = /^\$?([A-Za-z_]\w*)\s*=\s*(\S.*)$/.exec(text) ?? [];
    if (!name)
      throw new UsageError("Write a parameter as its name, = and a SQL literal, like: param: genre = 'Comedy'");
    if (Object.hasOwn(params, name)) throw new UsageError(`The parameter ${name} is given twice.`);
    return { params: { ...params, [name]: { default: value } } };
  },
  chart: (text, { charts }, line) => ({ charts: [...charts, { ...parseChart(text), line }] }),
  check: (sql, { checks = [] }, line) => ({ checks: [...checks, { kind: 'check', sql, line }] }),
  warn: (sql, { checks = [] }, line) => ({ checks: [...checks, { kind: 'warn', sql, line }] }),
  every: (text) => ({ everyMinutes: parseInterval(text) }),
};
const REPEATABLE = ['param', 'chart', 'check', 'warn'];
/** With a capital letter these begin a remark, as they did before they were fields. */
const LOWER_CASE_ONLY = ['check', 'warn', 'every'];

/** Reads the comments above a job's SELECT. The first paragraph that is not a field is the description. */
export function parseJobHeader(sql: string, name: string, file: string): JobHeader {
  let fields: Fields = { key: [], sort: [], params: {}, sink: 'dynamodb', charts: [] };
  const lines: Record<string, number> = {};
  const prose: string[] = [];
  for (const [index, line] of sql.split(/\r\n?|\n/).entries()) {
    const comment = /^\s*(?:--+\s*(.*?))?\s*$/.exec(line);
    if (!comment) break;
    const [, word = '', text = ''] = /^([A-Za-z]+)\s*:(?!\/\/)\s*(.*)$/.exec(comment[1] ?? '') ?? [];
    const field = word.toLowerCase();
    const isField = Object.hasOwn(FIELDS, field) && (word === field || !LOWER_CASE_ONLY.includes(field));
    const read = isField ? FIELDS[field] : undefined;
    try {
      if (!read && word && word === field) throw unknownField(word);
      if (read && lines[field] && !REPEATABLE.includes(field)) throw new UsageError(`${field}: is given twice.`);
      if (read) fields = { ...fields, ...read(text, fields, index + 1) };
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`${file}:${index + 1}: ${error.message}`) : error;
    }
    if (read) lines[field] = index + 1;
    for (const parameter of Object.keys(fields.params)) lines[`param ${parameter}`] ??= index + 1;
    prose.push(read ? '' : (comment[1] ?? ''));
  }
  const [description = ''] = prose.join('\n').trim().split('\n\n');
  return { name, file, description: description.replaceAll('\n', ' '), ...fields, lines };
}

function unknownField(word: string): UsageError {
  const known = Object.keys(FIELDS);
  return new UsageError(
    `"${word}:" is not a header field.${didYouMean(word, known)} The fields are ${known.join(', ')}; start a remark with a capital letter.`,
  );
}

export function sortColumn(text: string): SortColumn {
  const [, name = '', direction = ''] = /^(.*?)(?:\s+(asc|desc))?$/i.exec(text) ?? [];
  return { name: columnName(name), descending: direction.toLowerCase() === 'desc' };
}
