import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseTableDeclaration } from '../../shared/catalog/table-declaration.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { openTablePart } from '../../shared/exchange/open-table-part.ts';
import { loadTable } from '../../shared/input/load-table.ts';
import { performInputTask } from '../../shared/input/perform-input-task.ts';
import { probeTable } from '../../shared/input/probe-table.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { temporaryFolder, testEngine } from '../support/engine.ts';

/** A data folder whose table `t` has these files. */
export function dataFolder(files, data = temporaryFolder()) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(data, 't', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
  return data;
}

export const builtIn = (path) => readFileSync(new URL(`../../jobs/${path}.table.yaml`, import.meta.url), 'utf8');

/** Probes and loads a table, and runs `sql` over it as `t`. Integers come back as numbers, and dates as text. */
export async function readTable(data, { name = 't', yaml, columns, keys, splitSize, sql = 'FROM t', ...options } = {}) {
  const engine = testEngine({ data, perform: performInputTask, settings: splitSize ? { splitSize } : {}, ...options });
  const declaration = yaml === undefined ? undefined : parseTableDeclaration(yaml, `${name}.table.yaml`);
  const tables = new Tables(await engine.stores.input.list(), declaration ? { [name]: declaration } : {});
  const probed = await probeTable(tables.listed(name), engine);
  const loaded = await loadTable(
    probed,
    { columns: columns ?? probed.columns.map((column) => column.name), keys },
    engine,
  );
  const { dataset } = loaded;
  const isBroken = loaded.problems.some((problem) => problem.column === undefined);
  const rows = isBroken || dataset.parts.length === 0 ? [] : await query(engine, dataset, sql);
  const loads = [...engine.tasks.ledger.values()].filter(({ role }) => role === 'load');
  const types = Object.fromEntries(dataset.columns.map((column) => [column.name, column.type]));
  return { ...loaded, probed, engine, rows, types, loads, messages: loaded.problems.map(({ message }) => message) };
}

/** One file as the table `t`. */
export const readFile = (content, { file = 'a.csv', ...options } = {}) =>
  readTable(dataFolder({ [file]: content }), options);

async function query({ stores }, { parts, columns }, sql) {
  const scratch = temporaryFolder();
  const opened = await Promise.all(parts.map((part) => openTablePart(part, columns, { stores, scratch })));
  return withDatabase({ folder: scratch, files: opened.flatMap(({ files }) => files) }, async (database) => {
    await database.run(`CREATE TABLE t AS ${opened[0].sql}`);
    for (const part of opened.slice(1)) await database.run(`INSERT INTO t ${part.sql}`);
    return (await database.connection.runAndReadAll(sql)).getRows().map((row) => row.map(plain));
  });
}

function plain(value) {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return typeof value === 'object' && value !== null ? String(value) : value;
}

/** 30,000 rows of `id,value`, more than a probe reads. */
export const filler = (value) => Array.from({ length: 30_000 }, (_, id) => `${id + 1},${value}\n`).join('');
