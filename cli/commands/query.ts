import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { UsageError } from '../../shared/errors.ts';
import type { Cell } from '../../shared/results/cell.ts';
import { cellIn } from '../../shared/results/item.ts';
import { publishedDataset } from '../../shared/results/published-dataset.ts';
import { type PublishedHead, publishedHead, readAnswer } from '../../shared/results/read-answer.ts';
import type { OutputOptions, StackOptions } from '../options.ts';
import { formatOf, writeText } from '../output/destination.ts';
import { printableLines } from '../output/text.ts';
import { connect } from '../stack.ts';

interface Options extends StackOptions, OutputOptions {
  readonly from?: string[];
  readonly to?: string[];
  readonly limit?: number;
}

export async function query(job: string, key: string[], options: Options): Promise<void> {
  const format = formatOf(options);
  const stack = await connect(options);
  const { from, to, limit } = options;
  const head = await publishedHead(stack.control, job);
  warnIfStale(head);
  const { sink, key: keyColumns } = head.published;
  const whole = key.length === 0 && !from && !to;
  if (whole && (keyColumns.length > 0 || sink === 's3' || format === 'parquet')) {
    const [{ writeDataset }, stores] = await Promise.all([import('../output/write-dataset.ts'), stack.stores()]);
    const dataset = await publishedDataset(stores.results, job, head.published.version);
    return writeDataset(dataset, stores, { ...options, format });
  }
  if (format === 'parquet')
    throw new UsageError('Parquet is for a whole answer. For one key, choose another --format.');

  const sources = {
    dynamo: new DynamoDBClient(clientConfig()),
    resultsTable: stack.resultsTable,
    control: stack.control,
    results: async () => (await stack.stores()).results,
  };
  const read = await readAnswer(sources, job, key.map(cellOf), { from: from?.map(cellOf), to: to?.map(cellOf), limit });
  const names = read.head.published.columns.map(({ name }) => name);
  const rows = read.items.map((item) => read.head.published.columns.map((column) => cellIn(item, column)));
  if (rows.length === 0 && key.length > 0)
    console.error(
      `${job} has no rows for ${keyColumns.map((name, i) => `${name} = ${key[i]}`).join(', ')}${from || to ? ' in that range' : ''}.`,
    );
  await writeText(names, [rows], { ...options, format }, options.out);
}

function cellOf(argument: string): Cell {
  return argument === '\\N' ? null : argument;
}

function warnIfStale({ name, state, reason = '', published }: PublishedHead): void {
  if (state !== 'failed') return;
  console.error(
    `Warning: this is the answer as of ${published.publishedAt}, because ${name} has since failed: ${printableLines(reason)}`,
  );
}
