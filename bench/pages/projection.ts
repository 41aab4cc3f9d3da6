import { GB } from '../../shared/base/sizes.ts';
import { DEFAULT_FUNCTION, priceOf } from '../../shared/tasks/cost/bill.ts';
import { formatDollars } from '../../shared/tasks/cost/format-dollars.ts';
import { PRICES } from '../../shared/tasks/cost/prices.ts';
import { SERIES_JOBS } from '../measures/peers.ts';
import type { Results } from '../results.ts';
import { Figures } from './figures.ts';
import { code, table } from './markdown.ts';

const TB = 1024 * GB;
const SIZES = { '20 GB': 20 * GB, '1 TB': TB };
/** Assumed, not measured: how much longer work takes on AWS's cores, with S3 behind them. */
const SLOWDOWN = 2.5;
const EMR_GB_PER_CORE = 4;

/** Scales measured runs up by their bytes of CSV. */
export function projection(results: Results): string {
  const { cores, sizes } = results.setup;
  const [one, all, series] = ['one-job', 'all-jobs', 'series'].map((name) => new Figures(results, name)) as [
    Figures,
    Figures,
    Figures,
  ];
  const bytesOf = (files?: number): number => series.median(`route-carriers ${files}`, 'Pintail', 'bytes');
  const [main, largest] = [sizes.flights, sizes.series.at(-1)];
  const pintail = (figures: Figures, subject: string): number => {
    const seconds = figures.median(subject, 'Pintail', 'gbSeconds') / (DEFAULT_FUNCTION.memoryMb / 1024);
    return (
      figures.median(subject, 'Pintail', 'dollars') + priceOf([{ seconds: seconds * (SLOWDOWN - 1) }], DEFAULT_FUNCTION)
    );
  };
  const { vcpu, gb } = PRICES.emrServerlessHour;
  const emr = (seconds: number): number => (SLOWDOWN * seconds * cores * (vcpu + EMR_GB_PER_CORE * gb)) / 3600;
  const perByte = [
    ...SERIES_JOBS.map((job) => ({
      name: code(job),
      prices: [
        pintail(series, `${job} ${largest}`) / bytesOf(largest),
        PRICES.athenaTb / TB,
        emr(series.median(`${job} ${largest}`, 'Spark')) / bytesOf(largest),
      ],
    })),
    {
      name: `All ${one.subjects.length} flight jobs`,
      prices: [
        pintail(all, 'all') / bytesOf(main),
        (one.subjects.length * PRICES.athenaTb) / TB,
        emr(all.median('all', 'Spark')) / bytesOf(main),
      ],
    },
  ];
  const rows = Object.entries(SIZES).flatMap(([size, bytes]) =>
    perByte.map(({ name, prices }) => [
      size,
      name,
      ...prices.map((price) => (price > 0 ? formatDollars(price * bytes) : '–')),
    ]),
  );
  return table(['CSV', 'Work', 'Pintail', 'Athena', 'EMR Serverless'], rows);
}

export function prices(): string {
  const million = (price: number): string => `$${Number((price * 1e6).toPrecision(6))}`;
  const { arm64, x86_64 } = PRICES.lambdaGbSecond;
  return table(
    ['Line of `bill`', 'Counts', `A million, as of ${PRICES.asOf}`],
    [
      ['`gbSeconds`', "Functions' time × memory", `${million(arm64)} on arm64, ${million(x86_64)} on x86_64`],
      ['`diskGbSeconds`', "Functions' time × disk beyond 512 MB", million(PRICES.lambdaDiskGbSecond)],
      [
        '`invocations`',
        'Invocations of the workers, with their retries, and turns of the split function',
        million(PRICES.lambdaRequest),
      ],
      [
        '`stateTransitions`',
        'States entered: one for an invocation in an inline Map, four in a Distributed Map',
        million(PRICES.stateTransition),
      ],
      ['`s3Reads`', 'GET requests', million(PRICES.s3Read)],
      ['`s3Writes`', 'PUT and LIST requests, and each step of an upload in parts', million(PRICES.s3Write)],
      ['`writeUnits`', 'Each KB of an item written, and each item deleted', million(PRICES.dynamoWriteUnit)],
      [
        '`controlUnits`',
        'Writes to the lease, the heads and the history, reckoned from the tasks',
        million(PRICES.dynamoWriteUnit),
      ],
    ],
  );
}
