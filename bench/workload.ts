/** Files, and queries over them, that every system is given. */
export interface Workload {
  readonly name: string;
  /** Has a subfolder for each table. */
  readonly data: string;
  /** Has the queries as NAME.sql, and Pintail's table files. */
  readonly jobs: string;
  readonly tables: readonly PeerTable[];
}

/** What a peer's user would declare of a table. Its SQL must suit both DuckDB and Spark. */
export interface PeerTable {
  readonly name: string;
  /** For CSV with a header, each column's type. */
  readonly csv?: Readonly<Record<string, string>>;
  /** For text whose types each system is to find by itself. With neither this nor `csv`, the files are Parquet. */
  readonly inferred?: 'csv' | 'json';
  /** Turns the files' columns into those that the queries use. */
  readonly select?: string;
}

/** One run's figures. Further ones depend on the system and the measure. */
export type Sample = { readonly seconds: number } & Readonly<Record<string, number>>;

/** Runs jobs, and leaves the rows of each as Parquet at `out/JOB.parquet`. */
export type System = (workload: Workload, jobs: readonly string[], out: string) => Promise<Sample>;
