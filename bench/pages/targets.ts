import { SERIES_JOBS } from '../measures/peers.ts';
import type { Results } from '../results.ts';
import { Figures } from './figures.ts';
import { megabytes, millions, percent, seconds, table, times } from './markdown.ts';

const THREE_JOBS = ['route-carriers', 'airline-delays', 'monthly-route-stats'];
const FUNCTION_MB = 3008;
/** Peak memory varies this much between runs of one size. */
const MEMORY_NOISE = 1.1;

type Row = readonly [measure: string, target: string, reached: string, met: string];

function atMost(measure: string, value: number, limit: number, show = times): Row {
  return [measure, `at most ${show(limit)}`, show(value), verdict(value, value <= limit)];
}

function atLeast(measure: string, value: number, limit: number): Row {
  return [measure, `at least ${times(limit)}`, times(value), verdict(value, value >= limit)];
}

function verdict(value: number, met: boolean): string {
  return Number.isNaN(value) ? 'not measured' : met ? 'yes' : '**no**';
}

export function targets(results: Results): string {
  const of = (measure: string): Figures => new Figures(results, measure);
  const [one, all, tpch, refresh] = [of('one-job'), of('all-jobs'), of('tpch'), of('refresh')];
  const [emulator, skew] = [of('emulator'), of('skew')];
  const together = all.median('all', 'Pintail');
  const ratio = (figures: Figures, above: string, below: string, subjects?: string[]): number =>
    figures.geometricMean(above, subjects) / figures.geometricMean(below, subjects);
  const beforeSink = emulator.median('all', 'Pintail') - emulator.median('all', 'Pintail', 'sinkSeconds');
  const refreshed = refresh.median('together', 'Pintail') / refresh.median('together', 'Pintail', 'firstSeconds');
  const rows = [
    atMost("One job: time over DuckDB's, all flight jobs", ratio(one, 'Pintail', 'DuckDB'), 1.3),
    atMost("One job: time over DuckDB's, three jobs", ratio(one, 'Pintail', 'DuckDB', THREE_JOBS), 1.3),
    atLeast("One job: speed over Spark's, all flight jobs", ratio(one, 'Spark', 'Pintail'), 3),
    atLeast("One job: speed over Spark's, three jobs", ratio(one, 'Spark', 'Pintail', THREE_JOBS), 3),
    atLeast('All jobs in one run: speed over DuckDB running each on the CSV', one.total('DuckDB') / together, 3),
    atLeast('All jobs in one run: speed over Spark caching its input', all.median('all', 'Spark') / together, 5),
    atMost('Refresh after one more file: share of the first run', refreshed, 0.15, percent),
    atMost("TPC-H: time over DuckDB's", ratio(tpch, 'Pintail', 'DuckDB'), 3),
    atLeast("TPC-H: speed over Spark's", ratio(tpch, 'Spark', 'Pintail'), 1),
    atMost('The emulator, less the sink: time over embedded', beforeSink / together, 3),
    ...growth(results),
    atMost(
      'A join with a hot key: time over the even case',
      skew.median('hot', 'Pintail') / skew.median('even', 'Pintail'),
      1.5,
    ),
  ];
  return table(['Measure', 'Target', 'Reached', 'Met'], rows);
}

/** From the second size of the series to the last, which is about ten times as large. */
function growth(results: Results): Row[] {
  const sizes = results.setup.sizes.series;
  return SERIES_JOBS.flatMap((job) => {
    const ends = (measure: string, figure: string): number[] =>
      [sizes[1], sizes.at(-1)].map((files) =>
        new Figures(results, measure).median(`${job} ${files}`, 'Pintail', figure),
      );
    const grown = ([small = 0, large = 0]: number[]): number => large / small;
    const rows = grown(ends('series', 'rows'));
    const [smallMb = 0, largeMb = 0] = ends('memory', 'peakMb');
    const label = `${times(rows)} the rows, \`${job}\``;
    return [
      atMost(`${label}: time`, grown(ends('series', 'seconds')), 1.1 * rows),
      atMost(`${label}: a task's peak memory`, largeMb, Math.min(MEMORY_NOISE * smallMb, FUNCTION_MB), megabytes),
    ];
  });
}

export function headline(results: Results): string {
  const { cores, sizes } = results.setup;
  const [one, all, tpch, series] = ['one-job', 'all-jobs', 'tpch', 'series'].map(
    (name) => new Figures(results, name),
  ) as [Figures, Figures, Figures, Figures];
  const refresh = new Figures(results, 'refresh');
  const flights = millions(series.median(`route-carriers ${sizes.flights}`, 'Pintail', 'rows'));
  const means = (figures: Figures): string[] =>
    ['Pintail', 'DuckDB', 'Spark'].map((system) => seconds(figures.geometricMean(system)));
  const duckdb = `${seconds(one.total('DuckDB'))}, or ${seconds(all.median('all', 'DuckDB'))} loading once`;
  return table(
    [`On ${cores} cores, embedded`, 'Pintail', 'DuckDB', 'Spark, less start-up'],
    [
      [`One job over ${flights} flights in CSV (geometric mean)`, ...means(one)],
      [
        `All ${one.subjects.length} flight jobs`,
        seconds(all.median('all', 'Pintail')),
        duckdb,
        seconds(all.median('all', 'Spark')),
      ],
      ['The jobs that combine, again after adding a file', seconds(refresh.median('together', 'Pintail')), '', ''],
      [`A TPC-H query at scale ${sizes.tpch} (geometric mean)`, ...means(tpch)],
    ],
  );
}
