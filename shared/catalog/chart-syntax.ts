import { UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import { CHART_KINDS, type Chart, type ChartKind, FITS, isDistribution } from './chart.ts';
import { columnName, listOf, splitOutsideQuotes } from './header-words.ts';

interface ChartOption {
  readonly kinds: readonly ChartKind[];
  /** Gets the text after the option's name. */
  readonly read: (text: string) => Partial<Chart>;
}

const OPTIONS: Record<string, ChartOption> = {
  color: { kinds: ['bar', 'column', 'line', 'scatter'], read: (text) => ({ color: columnName(text) }) },
  'log x': { kinds: ['line', 'scatter', 'histogram'], read: flag({ logX: true }) },
  'log y': { kinds: ['line', 'scatter'], read: flag({ logY: true }) },
  fit: {
    kinds: ['ccdf'],
    read: (text) => ({ fits: [...new Set(listOf(text).map((name) => oneOf(FITS, name, 'fit')))] }),
  },
  'all keys': { kinds: CHART_KINDS, read: flag({ allKeys: true }) },
  title: { kinds: CHART_KINDS, read: (title) => ({ title }) },
};

/** Reads `KIND of COLUMNS [by COLUMNS][; OPTION]...`, and throws a plain message if that is wrong. */
export function parseChart(text: string): Chart {
  // A title runs to the end, so it may hold any character.
  const [, start = '', title] = /^((?:[^"]|"[^"]*")*?)(?:;\s*(title\b.*))?$/is.exec(text) ?? [];
  const [subject = '', ...options] = splitOutsideQuotes(start, ';');
  let chart = parseSubject(subject);
  for (const option of [...options, title ?? ''].filter(Boolean))
    chart = { ...chart, ...parseOption(option, chart.kind) };
  if (chart.color && chart.of.length > 1) throw new UsageError('With color, a chart can be of only one column.');
  return chart;
}

function parseSubject(text: string): Chart {
  const [, word, rest = ''] = /^(\S+)\s+of\s+(.+)$/is.exec(text) ?? [];
  if (!word) throw new UsageError('Write a chart as its kind, "of" and its columns, like: bar of flights by airport');
  const kind = oneOf(CHART_KINDS, word, 'kind of chart');
  const [values = '', ...against] = splitOutsideQuotes(rest, '\\sby\\s');
  const of = listOf(values).map(columnName);
  if (of.length > 1 && kind !== 'line' && kind !== 'scatter') {
    throw new UsageError(`A ${kind} chart is of one column. Declare a chart for each.`);
  }
  if (against.length !== (isDistribution({ kind }) ? 0 : 1)) {
    const example = `${kind} of ${values}${isDistribution({ kind }) ? '' : ' by COLUMN'}`;
    throw new UsageError(`Write this chart as: ${example}`);
  }
  const [, date] = /^date\s*\((.*)\)$/is.exec(against[0] ?? '') ?? [];
  const by = (date === undefined ? against : [date]).flatMap(listOf).map(columnName);
  if (date === undefined) return { kind, of, by };
  if (by.length < 2 || by.length > 3)
    throw new UsageError('date() takes the columns of a year, a month and perhaps a day.');
  return { kind, of, by, byDate: true };
}

function parseOption(text: string, kind: ChartKind): Partial<Chart> {
  const [, words = '', rest = ''] = /^((?:(?:log|all)\s+)?[^\s:]*)[\s:]*(.*)$/is.exec(text) ?? [];
  const name = oneOf(Object.keys(OPTIONS), words.replace(/\s+/, ' '), 'chart option');
  const { kinds, read } = OPTIONS[name] as ChartOption;
  if (!kinds.includes(kind))
    throw new UsageError(`"${name}" is not for a ${kind} chart, only for: ${kinds.join(', ')}.`);
  return read(rest);
}

function flag(setting: Partial<Chart>): ChartOption['read'] {
  return (rest) => {
    if (rest !== '') throw new UsageError(`Put a ; before "${rest}".`);
    return setting;
  };
}

function oneOf<Word extends string>(words: readonly Word[], text: string, noun: string): Word {
  const word = words.find((candidate) => candidate === text.toLowerCase());
  if (word) return word;
  throw new UsageError(`"${text}" is not a ${noun}.${didYouMean(text, words)} Choose from: ${words.join(', ')}.`);
}
