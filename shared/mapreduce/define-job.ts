/** The JavaScript value of each type of column. Dates and timestamps are ISO text, in UTC. */
export interface ScalarTypes {
  text: string;
  /** Whole, and within ±2^53. */
  integer: number;
  bigint: bigint;
  double: number;
  boolean: boolean;
  date: string;
  timestamp: string;
}

export type ColumnType = keyof ScalarTypes | `${keyof ScalarTypes}[]`;

export type Columns = Readonly<Record<string, ColumnType>>;

type ValueOf<Type extends ColumnType> = Type extends `${infer Item extends keyof ScalarTypes}[]`
  ? (ScalarTypes[Item] | null)[]
  : ScalarTypes[Type & keyof ScalarTypes];

export type Row<Of extends Columns> = { -readonly [Name in keyof Of]: ValueOf<Of[Name]> | null };

type KeyPart = string | number | bigint | boolean | null;

/** Pairs with equal keys meet in one call of `reduce`. */
export type Key = KeyPart | readonly KeyPart[];

/** The side table's rows that have a value in its `by` column. As in a SQL join, null matches none. */
export type LookUp<Side extends Columns> = (value: KeyPart) => readonly Row<Side>[];

/** The functions may be called more than once with the same arguments, so they must depend on nothing else. */
export interface JobDefinition<
  Input extends Columns,
  Side extends Columns,
  Output extends Columns,
  K extends Key,
  Value,
> {
  readonly description?: string;
  /** The table to map over, or `jobs.NAME`, and the columns to read from it. */
  readonly input: { readonly table: string; readonly columns: Input };
  /** A table small enough for every task to hold in memory. */
  readonly side?: { readonly table: string; readonly columns: Side; readonly by: NoInfer<keyof Side & string> };
  /** The columns of the answer. */
  readonly output: Output;
  /** As in a SQL job's header. */
  readonly key?: readonly NoInfer<keyof Output & string>[];
  readonly sort?: readonly NoInfer<Ordering<Output>>[];
  readonly sink?: 'dynamodb' | 's3' | 'none';
  /** SQL expressions that must not be false of the answer. A `check` fails the job, and a `warn` warns. */
  readonly check?: readonly string[];
  readonly warn?: readonly string[];
  /** For the report, each written as in a SQL job's header: `'bar of count by word'`. */
  readonly charts?: readonly string[];
  /** Default: the key, then the sort columns, then all the others. */
  readonly orderBy?: readonly NoInfer<Ordering<Output>>[];

  /** Values travel as `structuredClone` copies them: objects, arrays, sets, maps and bigints all survive. */
  map(row: Row<Input>, lookUp: LookUp<Side>): Iterable<readonly [K, Value]>;
  /** Merges some of one key's values, to shrink the shuffle. It may run any number of times, on its own results too. */
  combine?(key: NoInfer<K>, values: NoInfer<Value>[]): NoInfer<Value>;
  reduce(key: NoInfer<K>, values: NoInfer<Value>[], lookUp: LookUp<Side>): Iterable<NoInfer<Row<Output>>>;
}

type Ordering<Of extends Columns> = `${keyof Of & string}${'' | ' asc' | ' desc'}`;

/** Gives a job its types. The result is the default export of a file named `NAME.job.ts`. */
export function defineJob<
  const Input extends Columns,
  const Side extends Columns,
  const Output extends Columns,
  K extends Key,
  Value,
>(definition: JobDefinition<Input, Side, Output, K, Value>): JobDefinition<Input, Side, Output, K, Value> {
  return definition;
}
