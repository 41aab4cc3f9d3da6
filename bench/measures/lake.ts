import { link, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { emptyFolder, generated } from '../folders.ts';
import { writeTable } from '../inputs/write-table.ts';
import { pintail } from '../systems/pintail.ts';
import { compiled, timeNode } from '../systems/timed.ts';
import { type Measure, runChecked } from '../trial.ts';
import type { Sample, System, Workload } from '../workload.ts';
import { COLUMNS, dataPath, LAKE_FORMATS, writeMetadata } from './lake-tables.ts';

const JOB = 'SELECT shop, day, count(*) AS sales, sum(amount)::BIGINT AS amount FROM sales GROUP BY ALL';
/** The rows of each file. Large files are read in place, and small ones are loaded in batches. */
const LAYOUTS = { 'large files': 1_000_000, 'small files': 5000 };

/** One job over the same Parquet files as a plain folder, a Delta table and an Iceberg table. */
export const lake: Measure = async ({ flights: size }) => {
  const counts = { 'large files': Math.ceil(size / 2), 'small files': Math.max(150, size * 20) };
  const trials = [];
  for (const [subject, rows] of Object.entries(LAYOUTS)) {
    const files = counts[subject as keyof typeof LAYOUTS];
    const name = `lake-${files}-by-${rows}`;
    const folder = await generated(name, (draft) => writeTables(draft, files, rows));
    const plain: Workload = {
      name,
      data: join(folder, 'Parquet'),
      jobs: join(folder, 'jobs'),
      tables: [{ name: 'sales' }],
    };
    for (const system of ['Parquet', ...LAKE_FORMATS]) {
      const inFormat: System = (workload, ...rest) => pintail()({ ...workload, data: join(folder, system) }, ...rest);
      trials.push({ subject, system, run: () => runChecked(inFormat, plain, ['totals']) });
    }
  }
  return trials;
};

/** The split function's turns over a table with very many data files. */
export const lakePlanning: Measure = async ({ listedFiles }) =>
  LAKE_FORMATS.map((format) => ({
    subject: format,
    system: 'Pintail',
    async run(): Promise<Sample> {
      const data = await generated(`lake-${format}-${listedFiles}`, (draft) =>
        writeMetadata(format, join(draft, 'sales'), listedFiles),
      );
      const folder = await emptyFolder('simulation');
      const usage = await timeNode([
        await compiled('bench/measures/lake-simulation'),
        String(listedFiles),
        data,
        folder,
      ]);
      return { ...usage, ...JSON.parse(await readFile(join(folder, 'figures.json'), 'utf8')) };
    },
  }));

async function writeTables(folder: string, files: number, rows: number): Promise<void> {
  const columns = Object.entries(COLUMNS);
  const values = columns.map(([name, [type, sql]]) => `(${sql})::${type} AS ${name}`);
  const ids = `FIELD_IDS {${columns.map(([name], at) => `${name}: ${at + 1}`).join(', ')}}`;
  await mkdir(join(folder, 'jobs'));
  await writeFile(join(folder, 'jobs', 'totals.sql'), JOB);
  for (const format of LAKE_FORMATS) {
    await mkdir(join(folder, format, 'sales', 'data'), { recursive: true });
    await writeMetadata(format, join(folder, format, 'sales'), files);
  }
  for (let file = 0; file < files; file++) {
    const path = join(folder, 'Parquet', 'sales', dataPath(file).replace('data/', ''));
    await writeTable(
      path,
      `SELECT ${values.join(', ')} FROM range(${file * rows}, ${(file + 1) * rows}) AS _(id)`,
      ids,
    );
    for (const format of LAKE_FORMATS) await link(path, join(folder, format, 'sales', dataPath(file)));
  }
}
