import { isMap, isNode, isSeq, LineCounter, parseDocument } from 'yaml';
import type { z } from 'zod';
import { messageOf, UsageError } from '../base/errors.ts';
import { canonicalType } from '../input/declaration/canonical-type.ts';
import { checkExpression } from '../input/declaration/expression.ts';
import { type TableDeclaration, tableSchema } from '../input/declaration/schema.ts';
import { withFilename } from '../input/filename.ts';
import { FORMATS } from '../input/formats/formats.ts';
import type { Column } from '../sql/column.ts';
import { withDatabase } from '../sql/database.ts';

export { type TableDeclaration, tableSchema };

interface Fault {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

export function parseTableDeclaration(text: string, file: string): TableDeclaration {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const refuse = (offset: number, message: string): UsageError =>
    new UsageError(`${file}:${Math.max(1, lineCounter.linePos(offset).line)}: ${message}`);
  const [error] = document.errors;
  if (error) throw refuse(error.pos[0], error.message);

  const { data, error: invalid } = tableSchema.safeParse(document.toJS() ?? {});
  const fault = data ? contradiction(data) : faultOf(invalid.issues);
  if (data && !fault) return data;
  const { path = [], message } = fault ?? {};
  const nodes = path.map((step, depth) => keyNode(document.getIn(path.slice(0, depth), true), step));
  const where = path.length > 0 ? `${path.join('.')}: ` : '';
  throw refuse(nodes.findLast(isNode)?.range?.[0] ?? 0, where + message);
}

/** Undefined when the table's files have a say in its columns. */
export function declaredColumns({ columns, other_columns }: TableDeclaration): Column[] | undefined {
  if (!columns || other_columns) return undefined;
  return withFilename(Object.entries(columns).map(([name, { type }]) => ({ name, type: canonicalType(type) })));
}

/** The checks that need DuckDB: types exist, and expressions are plain functions of one row. */
export async function checkTableDeclaration({ columns = {}, encoding }: TableDeclaration, file: string): Promise<void> {
  if (encoding && !(await import('iconv-lite')).default.encodingExists(encoding)) {
    throw new UsageError(`${file}: encoding: "${encoding}" is not a known encoding.`);
  }
  await withDatabase({}, async (database) => {
    for (const [name, { type, from = [], format }] of Object.entries(columns)) {
      try {
        await database.run(`SELECT from_json('null', to_json($1::VARCHAR))`, [canonicalType(type)]).catch(() => {
          throw new UsageError(`"${type}" is not a type. Try text, integer, bigint, double, boolean or date.`);
        });
        if (format) await database.run(`SELECT try_strptime('', $1::VARCHAR)`, [format]);
        for (const source of from) await checkExpression(database, source);
      } catch (error) {
        throw new UsageError(`${file}: columns.${name}: ${messageOf(error)}`);
      }
    }
  });
}

/** Where a key of a mapping, or an item of a list, is written. */
function keyNode(parent: unknown, step: PropertyKey): unknown {
  if (isSeq(parent)) return parent.get(step, true);
  return isMap(parent) ? parent.items.find(({ key }) => String(key) === step)?.key : undefined;
}

function faultOf([issue]: readonly z.core.$ZodIssue[], above: readonly PropertyKey[] = []): Fault | undefined {
  if (!issue) return undefined;
  const path = [...above, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    const known = path.length > 0 ? 'type, from, optional, nulls, format' : Object.keys(tableSchema.shape).join(', ');
    return { path: [...path, ...issue.keys.slice(0, 1)], message: `unknown key. The keys here are ${known}.` };
  }
  const custom = issue.code === 'invalid_union' && issue.errors.find(([first]) => first?.code === 'custom');
  if (custom) return faultOf(custom, path);
  // The last form of each union is the full one, whose complaint says most.
  return (
    (issue.code === 'invalid_union' && faultOf(issue.errors.at(-1) ?? [], path)) || { path, message: issue.message }
  );
}

function contradiction(table: TableDeclaration): Fault | undefined {
  const columns = Object.keys(table.columns ?? {});
  const twice = (names: readonly string[]): string | undefined =>
    names.find((name, index) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < index);
  const [column, name] = [twice(columns), twice(table.names ?? [])];
  if (column) return { path: ['columns', column], message: 'names that differ only in case are the same column.' };
  if (name) return { path: ['names'], message: `"${name}" is listed twice.` };
  if (table.columns && columns.length === 0) return { path: ['columns'], message: 'list at least one column.' };
  if (table.first_key && table.last_key)
    return { path: ['last_key'], message: 'give first_key or last_key, not both.' };
  if (table.format === 'key-value' && !table.first_key && !table.last_key) {
    return { path: ['format'], message: 'key-value files need first_key or last_key.' };
  }
  if (table.glue && table.metadata) return { path: ['metadata'], message: 'give glue or metadata, not both.' };
  if ((table.glue || table.metadata) && (table.format ?? 'iceberg') !== 'iceberg')
    return { path: ['format'], message: 'glue and metadata are for Iceberg tables.' };
  const hasOwnColumns =
    table.format === 'text' || FORMATS.some(({ name, columns }) => name === table.format && columns);
  if (table.optional && !table.columns && !table.names && !hasOwnColumns) {
    return { path: ['optional'], message: 'an optional table needs columns, since it may have no file to give them.' };
  }
  return undefined;
}
