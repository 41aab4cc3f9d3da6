import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { MB } from '../base/sizes.ts';
import { literal, literalList } from './quote.ts';

export interface Confinement {
  /** The one folder that SQL may read, write and spill to. Without it, SQL touches no file. */
  readonly folder?: string;
  /** Files outside the folder that SQL may open. */
  readonly files?: readonly string[];
  /** Other folders whose files it may open. Never for a job's SQL, which gets only the files of its task. */
  readonly sources?: readonly string[];
  readonly memoryBytes?: number;
  /** Joins tables in the order written. DuckDB can set this only for a whole instance. */
  readonly keepsJoinOrder?: boolean;
}

export interface Loan {
  readonly instance: DuckDBInstance;
  /** One that is not sound is lent no more. */
  giveBack(state: { sound: boolean }): void;
}

interface Kept {
  readonly instance: Promise<DuckDBInstance>;
  users: number;
}

const MOST_KEPT = 4 + 2 * availableParallelism();

/** By confinement, from the least to the most recently used. */
const kept = new Map<string, Kept>();

/** Starting DuckDB takes longer than a small task does, so those who are confined alike share an instance. */
export async function borrowInstance(confinement: Confinement): Promise<Loan> {
  const { folder, files = [], sources = [], memoryBytes = 512 * MB, keepsJoinOrder = false } = confinement;
  const settings = { folder, files, sources, memoryBytes, keepsJoinOrder };
  const key = JSON.stringify(settings);
  const entry = kept.get(key) ?? { instance: confinedInstance(settings), users: 0 };
  kept.delete(key);
  kept.set(key, entry);
  entry.users += 1;

  const giveBack: Loan['giveBack'] = ({ sound }) => {
    entry.users -= 1;
    // DuckDB makes its spill folder only once, and this one is about to go with its task.
    const isSpent = !sound || (folder !== undefined && existsSync(spillFolder(folder)));
    if (isSpent && kept.get(key) === entry) kept.delete(key);
    if (kept.get(key) !== entry && entry.users === 0) instance.closeSync();
    closeOldest();
  };
  const instance = await entry.instance.catch((error) => {
    kept.delete(key);
    throw error;
  });
  return { instance, giveBack };
}

function closeOldest(): void {
  for (const [key, { instance, users }] of kept) {
    if (kept.size <= MOST_KEPT) return;
    if (users > 0) continue;
    kept.delete(key);
    void instance.then((idle) => idle.closeSync());
  }
}

/** Its settings are locked before any SQL of a user's can run. */
async function confinedInstance(
  settings: Confinement & Required<Omit<Confinement, 'folder'>>,
): Promise<DuckDBInstance> {
  const { folder, files, sources, memoryBytes, keepsJoinOrder } = settings;
  const instance = await DuckDBInstance.create(':memory:', {
    // One thread reads rows in one order, so a floating-point sum is the same every time.
    threads: '1',
    memory_limit: `${Math.floor(memoryBytes)}B`,
    temp_directory: folder ? spillFolder(folder) : '',
    // The next task may have other files under the same names.
    enable_external_file_cache: 'false',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const connection = await instance.connect();
  await connection.run(`
    SET GLOBAL TimeZone = 'UTC';
    SET GLOBAL Calendar = 'gregorian';
    ${folder ? `SET GLOBAL home_directory = ${literal(folder)}; SET allowed_directories = ${literalList([folder, ...sources])};` : ''}
    ${keepsJoinOrder ? "SET disabled_optimizers = 'join_order';" : ''}
    SET allowed_paths = ${literalList(files)};
    SET enable_external_access = false;
    SET lock_configuration = true;`);
  connection.closeSync();
  return instance;
}

function spillFolder(folder: string): string {
  return join(folder, 'spill');
}
