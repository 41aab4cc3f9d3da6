import { createWriteStream } from 'node:fs';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import yauzl from 'yauzl';
import { fetchSample } from '../../scripts/sample.ts';
import { literal } from '../../shared/sql/quote.ts';
import { generated, REFERENCE } from '../folders.ts';
import { writeTable } from './write-table.ts';

/** The Data Expo layout: each column's type, and the SQL that makes it from the sample. */
export const EXPO_COLUMNS: Readonly<Record<string, readonly [type: string, sample: string]>> = {
  Year: ['INT', '2008'],
  Month: ['INT', 'month'],
  DayofMonth: ['INT', 'day'],
  DayOfWeek: ['INT', 'isodow(make_date(2008, month, day))'],
  DepTime: ['INT', 'dep_time'],
  CRSDepTime: ['INT', 'sched_dep_time'],
  ArrTime: ['INT', 'arr_time'],
  CRSArrTime: ['INT', 'sched_arr_time'],
  UniqueCarrier: ['STRING', 'carrier'],
  FlightNum: ['INT', 'flight'],
  TailNum: ['STRING', 'tailnum'],
  ActualElapsedTime: ['INT', 'NULL'],
  CRSElapsedTime: ['INT', 'NULL'],
  AirTime: ['INT', 'air_time'],
  ArrDelay: ['INT', 'arr_delay'],
  DepDelay: ['INT', 'dep_delay'],
  Origin: ['STRING', 'origin'],
  Dest: ['STRING', 'dest'],
  Distance: ['INT', 'distance'],
  TaxiIn: ['INT', 'NULL'],
  TaxiOut: ['INT', 'NULL'],
  Cancelled: ['INT', '(dep_time IS NULL)::INT'],
  CancellationCode: ['STRING', 'NULL'],
  Diverted: ['INT', '(dep_time IS NOT NULL AND arr_delay IS NULL)::INT'],
  CarrierDelay: ['INT', 'NULL'],
  WeatherDelay: ['INT', 'NULL'],
  NASDelay: ['INT', 'NULL'],
  SecurityDelay: ['INT', 'NULL'],
  LateAircraftDelay: ['INT', 'NULL'],
};

/** A folder with flights dated 2008 as `flights-N.csv`, and each look-up table as CSV that every system reads alike. */
export function flightSource(): Promise<string> {
  return generated('flight-source', (folder) => (REFERENCE ? fromReference(REFERENCE, folder) : fromSample(folder)));
}

async function fromReference(tables: string, folder: string): Promise<void> {
  for (const [at, name] of (await readdir(join(tables, 'flights'))).sort().entries()) {
    await writeFile(join(folder, `flights-${at}.csv`), gunzipSync(await readFile(join(tables, 'flights', name))));
  }
  const read = (table: string): string =>
    `read_csv(${literal(join(tables, table, '*'))}, header = true, delim = ',', null_padding = true, all_varchar = true)`;
  await writeLookups(folder, {
    airlines: `SELECT carrier_code AS carrier, name, country FROM ${read('airlines')}`,
    aircraft: `SELECT tailnum, manufacturer, model FROM ${read('aircraft')}`,
    carrier_names: `FROM ${read('carrier_names')}`,
    airport_names: `FROM ${read('airport_names')}`,
  });
}

async function fromSample(folder: string): Promise<void> {
  const files = new Map(await fetchSample(new AbortController().signal));
  const unzipped = join(folder, 'sample.csv');
  await unzipFirst(files.get('flights') as string, unzipped);
  const read = (file = ''): string => `read_csv(${literal(file)}, nullstr = 'NA')`;
  const columns = Object.entries(EXPO_COLUMNS).map(([name, [, sql]]) => `${sql} AS ${name}`);
  await writeTable(join(folder, 'flights-0.csv'), `SELECT ${columns.join(', ')} FROM ${read(unzipped)}`, "NULL 'NA'");
  await writeLookups(folder, {
    airlines: `SELECT carrier, name, 'United States' AS country FROM ${read(files.get('airlines'))}`,
    aircraft: `SELECT tailnum, manufacturer, model FROM ${read(files.get('aircraft'))}`,
    carrier_names: `SELECT carrier AS code, name AS description FROM ${read(files.get('airlines'))}`,
    airport_names: `SELECT row_number() OVER (ORDER BY dest) AS code, dest AS description FROM ${read(unzipped)} GROUP BY dest`,
  });
  await rm(unzipped);
}

async function writeLookups(folder: string, queries: Record<string, string>): Promise<void> {
  for (const [table, select] of Object.entries(queries)) await writeTable(join(folder, `${table}.csv`), select);
}

async function unzipFirst(archive: string, target: string): Promise<void> {
  const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(archive, { lazyEntries: true });
  const entry = await new Promise<yauzl.Entry>((resolve) => zip.once('entry', resolve).readEntry());
  await pipeline(await promisify(zip.openReadStream).call(zip, entry), createWriteStream(target));
  zip.close();
}
