import { link, mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { literal } from '../../shared/sql/quote.ts';
import { generated } from '../folders.ts';
import type { PeerTable, Workload } from '../workload.ts';
import { EXPO_COLUMNS, flightSource } from './flight-source.ts';
import { writeTable } from './write-table.ts';

const JOBS = join(PACKAGE_ROOT, 'jobs', 'flights');

const LEAP_YEARS = Array.from({ length: 104 }, (_, at) => 2008 - 4 * at).filter(
  (year) => year % 100 !== 0 || year % 400 === 0,
);

const LOOKUPS: readonly PeerTable[] = [
  { name: 'airlines', csv: { carrier: 'STRING', name: 'STRING', country: 'STRING' } },
  {
    name: 'aircraft',
    csv: { tailnum: 'STRING', manufacturer: 'STRING', model: 'STRING' },
    select: 'tailnum AS tail_number, manufacturer, model',
  },
  { name: 'carrier_names', csv: { code: 'STRING', description: 'STRING' } },
  { name: 'airport_names', csv: { code: 'INT', description: 'STRING' } },
];

const FLIGHTS: PeerTable = {
  name: 'flights',
  csv: Object.fromEntries(Object.entries(EXPO_COLUMNS).map(([name, [type]]) => [name, type])),
  select: `make_date(Year, Month, DayofMonth) AS flight_date, UniqueCarrier AS carrier, Origin AS origin, Dest AS dest,
    DepDelay AS dep_delay, ArrDelay AS arr_delay, Cancelled = 1 AS cancelled, Diverted = 1 AS diverted,
    DepTime AS dep_time, TailNum AS tail_number, AirTime AS air_time,
    CAST(NULL AS INT) AS origin_airport_id, CAST(NULL AS INT) AS dest_airport_id`,
};

export async function flightJobs(): Promise<string[]> {
  return (await readdir(JOBS)).flatMap((name) => /^(.*)\.sql$/.exec(name)?.[1] ?? []).sort();
}

/** The flights as so many files of CSV, with their look-up tables. */
export async function flights(files: number): Promise<Workload> {
  const name = `flights-${files}`;
  const data = await generated(name, async (folder) => {
    await addLookups(folder);
    await mkdir(join(folder, 'flights'));
    for (let at = 0; at < files; at++) await link(await flightFile(at), join(folder, 'flights', `${at}.csv`));
  });
  return { name, data, jobs: JOBS, tables: [FLIGHTS, ...LOOKUPS] };
}

/** The same rows and columns as Parquet. */
export async function parquetFlights(files: number): Promise<Workload> {
  const { name, jobs } = await flights(files);
  const data = await generated(`${name}-parquet`, async (folder) => {
    await addLookups(folder);
    for (let at = 0; at < files; at++) {
      const rows = `FROM read_csv(${literal(await flightFile(at))}, nullstr = ['NA', ''])`;
      await writeTable(join(folder, 'flights', `${at}.parquet`), rows);
    }
  });
  return { name, data, jobs, tables: [{ ...FLIGHTS, csv: undefined }, ...LOOKUPS] };
}

/** The same, with quotes around its text fields, as R and the Bureau's own downloads have them. */
export async function quotedFlights(files: number): Promise<Workload> {
  const plain = await flights(files);
  const name = `${plain.name}-quoted`;
  const texts = Object.keys(EXPO_COLUMNS).filter((column) => FLIGHTS.csv?.[column] === 'STRING');
  const data = await generated(name, async (folder) => {
    for (let at = 0; at < files; at++) {
      const rows = `FROM read_csv(${literal(await flightFile(at))}, all_varchar = true)`;
      await writeTable(join(folder, 'flights', `${at}.csv`), rows, `FORCE_QUOTE (${texts})`);
    }
  });
  return { ...plain, name, data };
}

/** Each round through the source's files takes an earlier leap year, so that 29 February stays a date. */
export async function flightFile(at: number): Promise<string> {
  const folder = await generated(`flight-file-${at}`, async (draft) => {
    const source = await flightSource();
    const count = (await readdir(source)).filter((name) => name.startsWith('flights-')).length;
    const text = await readFile(join(source, `flights-${at % count}.csv`), 'latin1');
    const dated = text.replaceAll('\n2008,', `\n${LEAP_YEARS[Math.floor(at / count)]},`);
    await writeFile(join(draft, 'flights.csv'), dated, 'latin1');
    await writeFile(join(draft, 'rows'), String(dated.split('\n').filter(Boolean).length - 1));
  });
  return join(folder, 'flights.csv');
}

export async function flightSize(files: number): Promise<{ rows: number; bytes: number }> {
  const size = { rows: 0, bytes: 0 };
  for (let at = 0; at < files; at++) {
    const file = await flightFile(at);
    size.rows += Number(await readFile(join(file, '..', 'rows'), 'utf8'));
    size.bytes += (await stat(file)).size;
  }
  return size;
}

async function addLookups(folder: string): Promise<void> {
  for (const { name } of LOOKUPS) {
    await mkdir(join(folder, name));
    await link(join(await flightSource(), `${name}.csv`), join(folder, name, `${name}.csv`));
  }
}
