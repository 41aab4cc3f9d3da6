import type { DuckDBAppender, DuckDBConnection, DuckDBType, DuckDBValue } from '@duckdb/node-api';
import type { Column } from './column.ts';
import { borrowInstance, type Confinement, type Loan } from './instances.ts';

let opened = 0;

/** An empty in-memory database, confined to its task's files. */
export class Database {
  private readonly catalog = `task_${++opened}`;

  private constructor(
    private readonly loan: Loan,
    readonly connection: DuckDBConnection,
  ) {}

  static async open(confinement: Confinement = {}): Promise<Database> {
    const loan = await borrowInstance(confinement);
    try {
      const database = new Database(loan, await loan.instance.connect());
      await database.run(`ATTACH ':memory:' AS ${database.catalog}; USE ${database.catalog}`);
      return database;
    } catch (error) {
      loan.giveBack({ sound: false });
      throw error;
    }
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
    const connection = await this.loan.instance.connect();
    try {
      const appender = await connection.createAppender(table, 'main', this.catalog);
      await fill(appender);
      appender.closeSync();
    } finally {
      connection.closeSync();
    }
  }

  async close(): Promise<void> {
    const [detached] = await Promise.allSettled([this.run(`USE memory; DETACH ${this.catalog}`)]);
    this.connection.closeSync();
    this.loan.giveBack({ sound: detached.status === 'fulfilled' });
  }
}

export async function withDatabase<T>(confinement: Confinement, use: (database: Database) => Promise<T>): Promise<T> {
  const database = await Database.open(confinement);
  try {
    return await use(database);
  } finally {
    await database.close();
  }
}
