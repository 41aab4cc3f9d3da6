import { join } from 'node:path';
import {
  type DuckDBAppender,
  type DuckDBConnection,
  DuckDBInstance,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { MB } from '../sizes.ts';
import type { Column } from './column.ts';
import { literal, literalList } from './quote.ts';

export interface DatabaseOptions {
  /** The one folder that SQL may read, write and spill to. Without it, SQL touches no file. */
  readonly folder?: string;
  /** Files outside the folder that SQL may open. */
  readonly files?: readonly string[];
  readonly memoryBytes?: number;
  readonly threads?: number;
}

/** An in-memory DuckDB, confined to its task's files before any SQL of a user's can run. */
export class Database {
  private constructor(
    private readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
  ) {}

  static async open({
    folder,
    files = [],
    memoryBytes = 512 * MB,
    threads = 1,
  }: DatabaseOptions = {}): Promise<Database> {
    const instance = await DuckDBInstance.create(':memory:', {
      threads: String(threads),
      memory_limit: `${Math.floor(memoryBytes)}B`,
      temp_directory: folder ? join(folder, 'spill') : '',
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
    });
    const database = new Database(instance, await instance.connect());
    await database.run(`
      SET GLOBAL TimeZone = 'UTC';
      SET GLOBAL Calendar = 'gregorian';
      ${folder ? `SET home_directory = ${literal(folder)}; SET allowed_directories = ${literalList([folder])};` : ''}
      SET allowed_paths = ${literalList(files)};
      SET enable_external_access = false;
      SET lock_configuration = true;`);
    return database;
  }

  async run(sql: string, values?: DuckDBValue[]): Promise<void> {
    await this.connection.run(sql, values);
  }

  /** Rows as plain JavaScript. Integers wider than 32 bits arrive as `bigint`. */
  async rows<Row>(sql: string, values?: DuckDBValue[]): Promise<Row[]> {
    return (await this.connection.runAndReadAll(sql, values)).getRowObjectsJS() as Row[];
  }

  async describe(query: string): Promise<Column[]> {
    const rows = await this.rows<{ column_name: string; column_type: string }>(`DESCRIBE ${query}`);
    return rows.map((row) => ({ name: row.column_name, type: row.column_type }));
  }

  /** The types of a query's columns, as trees. */
  async typesOf(query: string): Promise<DuckDBType[]> {
    const statement = await this.connection.prepare(query);
    try {
      return Array.from({ length: statement.columnCount }, (_, index) => statement.columnType(index));
    } finally {
      statement.destroySync();
    }
  }

  /** Adds rows to a table on a connection of its own, so that a query can stream meanwhile. */
  async append(table: string, fill: (appender: DuckDBAppender) => Promise<void>): Promise<void> {
    const connection = await this.instance.connect();
    try {
      const appender = await connection.createAppender(table);
      await fill(appender);
      appender.closeSync();
    } finally {
      connection.closeSync();
    }
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}

export async function withDatabase<T>(options: DatabaseOptions, use: (database: Database) => Promise<T>): Promise<T> {
  const database = await Database.open(options);
  try {
    return await use(database);
  } finally {
    database.close();
  }
}
