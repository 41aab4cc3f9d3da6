import { inspect } from 'node:util';
import { serialize } from 'node:v8';
import type { DuckDBAppender } from '@duckdb/node-api';
import { type Part, rowsOf, type StagePart } from '../exchange/dataset.ts';
import { withInputs } from '../exchange/open-inputs.ts';
import { writeOutput } from '../exchange/write-output.ts';
import { streamRows } from '../sql/stream-rows.ts';
import type { TaskContext } from '../tasks/task.ts';
import { type CodeTask, openUserJob, PAIR_COLUMNS, selectFor, type UserJob } from './code-task.ts';
import { rowReader } from './column-types.ts';
import type { Columns, Row } from './define-job.ts';
import { keyText, parseKey } from './key-text.ts';

/** Pairs held in JavaScript before they are combined and handed to DuckDB, which can spill. */
const BUFFERED_PAIRS = 250_000;

/** Runs a TypeScript job's `map` over one input partition, and its `combine` over what that gives. */
export function mapRows(task: CodeTask, context: TaskContext): Promise<StagePart | null> {
  const parts = task.inputs.flatMap((input) => (input.name === 'input' && 'parts' in input ? input.parts : []));
  return withInputs(task.inputs, context, async (database) => {
    const job = await openUserJob(task, database, context);
    const { columns } = job.definition.input;
    const rowOf = rowReader(columns);
    await database.run('CREATE TABLE pairs (key VARCHAR, "values" BLOB)');
    await database.append('pairs', async (appender) => {
      const buffer = new Map<string, unknown[]>();
      let [position, buffered] = [0, 0];
      for await (const rows of streamRows(database, selectFor(columns, 'input'), rowsOf({ parts }))) {
        for (const values of rows) {
          try {
            for (const [key, value] of job.definition.map(rowOf(values) as Row<Columns>, job.lookUp)) {
              const text = keyText(key);
              buffer.get(text)?.push(value) ?? buffer.set(text, [value]);
              buffered += 1;
            }
          } catch (error) {
            throw job.blame(
              error,
              `map failed on ${locate(parts, position)}, ${inspect(values, { breakLength: Infinity, maxStringLength: 80 })}`,
            );
          }
          position += 1;
        }
        if (buffered < BUFFERED_PAIRS) continue;
        flush(buffer, job, appender);
        buffered = 0;
      }
      flush(buffer, job, appender);
    });
    const partition = { buckets: task.buckets, by: `hash(key) % ${task.buckets}` };
    return writeOutput(database, { sql: 'FROM pairs', columns: PAIR_COLUMNS, partition }, context);
  });
}

function flush(buffer: Map<string, unknown[]>, { definition, blame }: UserJob, appender: DuckDBAppender): void {
  for (const [key, values] of buffer) {
    try {
      const combined = definition.combine && values.length > 1 ? [definition.combine(parseKey(key), values)] : values;
      const bytes = serialize(combined);
      appender.appendVarchar(key);
      appender.appendBlob(bytes);
      appender.endRow();
    } catch (error) {
      throw blame(error, `The values of the key ${key} could not be combined and sent`);
    }
  }
  buffer.clear();
}

/** Where the task's row at `position` came from. */
function locate(parts: readonly Part[], position: number): string {
  let left = position;
  for (const { object, firstRow, rows } of parts.flatMap((part) =>
    part.kind === 'table' ? (part.lineage ?? []) : [],
  )) {
    if (left < rows) return `row ${firstRow + left} of ${object}`;
    left -= rows;
  }
  return 'a row';
}
