import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig } from '../aws/client-config.ts';
import { ControlTable } from '../aws/control-table.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { type Cell, cellText, Numeral, scientific } from './cell.ts';
import { type JobState, readHead } from './head.ts';
import { cellIn } from './item.ts';
import { type AnswerSources, readAnswer } from './read-answer.ts';

export interface ResultsClientOptions {
  /** The stack's `ResultsTable` output. */
  readonly resultsTable: string;
  /** The stack's `ControlTable` output. */
  readonly controlTable: string;
  /** The stack's `ResultsBucket` output. */
  readonly resultsBucket: string;
}

/** Dates are given as in JSON output: `'2008-01-31'`. */
export type KeyValue = string | number | bigint | boolean | null;

export interface QueryOptions {
  /** The first row wanted: values of the job's first sort columns or, if it has none, a position from 1. */
  readonly from?: KeyValue | readonly KeyValue[];
  /** The last row wanted, likewise. */
  readonly to?: KeyValue | readonly KeyValue[];
  readonly limit?: number;
}

export interface JobStatus {
  readonly state: JobState;
  /** Why the job is waiting or has failed. */
  readonly reason?: string;
  /** When the run began that gave the current answer. */
  readonly publishedAt?: string;
  readonly rows?: number;
}

/** Reads published answers. It takes its region, credentials and endpoint from the usual AWS environment. */
export class ResultsClient {
  private readonly sources: AnswerSources;

  constructor({ resultsTable, controlTable, resultsBucket }: ResultsClientOptions) {
    const dynamo = new DynamoDBClient(clientConfig(10_000));
    const openResults = async (): Promise<ObjectStore> => {
      const [{ s3Client }, { S3Store }] = await Promise.all([
        import('../store/s3-stores.ts'),
        import('../store/s3-store.ts'),
      ]);
      return new S3Store(s3Client(), resultsBucket);
    };
    let results: Promise<ObjectStore> | undefined;
    this.sources = {
      dynamo,
      resultsTable,
      control: new ControlTable(controlTable),
      results: () => (results ??= openResults()),
    };
  }

  /**
   * One key's rows in the job's order, never a mix of two versions. A number that JavaScript would round
   * arrives as a `bigint` if it is whole, and as a string if not.
   */
  async query<Row = Record<string, unknown>>(
    job: string,
    key: KeyValue | readonly KeyValue[] = [],
    { from, to, limit }: QueryOptions = {},
  ): Promise<Row[]> {
    const range = { from: from === undefined ? from : cellsOf(from), to: to === undefined ? to : cellsOf(to), limit };
    const { head, items } = await readAnswer(this.sources, job, cellsOf(key), range);
    const { columns } = head.published;
    return items.map(
      (item) =>
        Object.fromEntries(columns.map((column) => [column.name, plain(cellIn(item, column), column.type)])) as Row,
    );
  }

  /** Undefined for a job that is not deployed. */
  async status(job: string): Promise<JobStatus | undefined> {
    const head = await readHead(this.sources.control, job);
    return (
      head && {
        state: head.state,
        reason: head.reason,
        publishedAt: head.published?.publishedAt,
        rows: head.published?.rows,
      }
    );
  }
}

function cellsOf(values: KeyValue | readonly KeyValue[]): Cell[] {
  return [values].flat().map((value) => (value === null ? null : String(value)));
}

function plain(cell: Cell, type: string): unknown {
  if (cell !== null && !Array.isArray(cell) && /^(DOUBLE|FLOAT)/.test(type)) return Number(cellText(cell));
  if (cell instanceof Numeral) return exactly(cell.text);
  if (cell instanceof Map) return Object.fromEntries([...cell].map(([name, value]) => [name, plain(value, type)]));
  return Array.isArray(cell) ? cell.map((value) => plain(value, type)) : cell;
}

function exactly(text: string): number | bigint | string {
  const number = Number(text);
  if (/^-?\d+$/.test(text) && !Number.isSafeInteger(number)) return BigInt(text);
  return scientific(String(number))?.digits === scientific(text)?.digits ? number : text;
}
