import { UsageError } from '../../base/errors.ts';
import type { Database } from '../../sql/database.ts';

/** These read the clock, though DuckDB's catalog does not say so of all of them. */
const CLOCKS = /^(current_(date|time|timestamp|localtime|localtimestamp)|localtime|localtimestamp)$/i;

interface Node {
  readonly class?: string;
  readonly column_names?: readonly string[];
  readonly function_name?: string;
  readonly children?: readonly Node[];
  readonly lhs?: Node;
}

interface Parsed {
  readonly statements?: readonly { node: { select_list?: Node[]; from_table?: { type: string } } }[];
}

/** The columns that a `from` entry reads as an expression. Undefined when it can only be a column's name. */
export async function columnsRead(database: Database, source: string): Promise<string[] | undefined> {
  const nodes = await parse(database, source);
  if (!nodes) return undefined;
  const parameters = nodes.flatMap((node) => (node.class === 'LAMBDA' ? [...walk(node.lhs)] : []));
  const isArrow = !/\blambda\b/i.test(source) && !/list_|array_/i.test(source);
  const bound = new Set(isArrow ? [] : parameters.map((node) => node.column_names?.[0]));
  return [...new Set(nodes.flatMap((node) => node.column_names?.slice(0, 1) ?? []))].filter((name) => !bound.has(name));
}

/** Refuses an expression that does not give one value for one row, the same every time. */
export async function checkExpression(database: Database, source: string): Promise<void> {
  const nodes = await parse(database, source);
  if (!nodes) {
    // A heading such as "Amount (net, EUR)" is no SQL either, so only what starts like a call is refused.
    if (/^[a-z_]\w*\(/.test(source) && source.split('(').length !== source.split(')').length) {
      throw new UsageError(`"${source}" is not valid SQL. In a [list], put quotes around an expression with commas.`);
    }
    return;
  }
  for (const node of nodes) {
    const kinds = node.function_name ? await kindsOf(database, node.function_name) : [];
    if (['SUBQUERY', 'WINDOW', 'STAR', 'PARAMETER'].includes(node.class ?? '') || kinds.includes('aggregate')) {
      throw new UsageError(`"${source}" may use only the columns of one row.`);
    }
    const name = node.function_name ?? node.column_names?.join('.') ?? '';
    const isClock = CLOCKS.test(name) || (node.function_name === 'age' && node.children?.length === 1);
    if (isClock || kinds.includes('volatile')) {
      throw new UsageError(`"${source}" uses ${name}, which does not give the same value every time.`);
    }
    if (node.function_name === 'unnest') throw new UsageError(`"${source}" must give one value for each row.`);
  }
}

let functionKinds: Promise<{ name: string; kind: string }[]> | undefined;

/** DuckDB takes long to list its functions, so it is asked once. */
async function kindsOf(database: Database, name: string): Promise<string[]> {
  functionKinds ??= database.rows(`
    SELECT DISTINCT function_name AS name, if(function_type = 'aggregate', 'aggregate', 'volatile') AS kind
    FROM duckdb_functions()
    WHERE function_type = 'aggregate' OR stability <> 'CONSISTENT'
      OR regexp_matches(macro_definition, 'current_|now\\(|random\\(')`);
  return (await functionKinds).filter((entry) => entry.name === name).map(({ kind }) => kind);
}

async function parse(database: Database, source: string): Promise<Node[] | undefined> {
  const [row] = await database.rows<{ tree: string }>('SELECT json_serialize_sql($1::VARCHAR) AS tree', [
    `SELECT (${source}\n)`,
  ]);
  const { statements = [] } = JSON.parse(row?.tree ?? '{}') as Parsed;
  const select = statements[0]?.node;
  if (statements.length !== 1 || select?.select_list?.length !== 1 || select.from_table?.type !== 'EMPTY') return;
  // An entry that closes our bracket and opens another is not one expression.
  return isBalanced(source) ? [...walk(select.select_list)] : undefined;
}

function isBalanced(source: string): boolean {
  let depth = 0;
  for (const character of source.replace(/'[^']*'|"[^"]*"/g, '')) {
    if (character === '(') depth++;
    if (character === ')' && --depth < 0) return false;
  }
  return true;
}

function* walk(tree: unknown): Generator<Node> {
  if (typeof tree !== 'object' || tree === null) return;
  if ('class' in tree) yield tree as Node;
  for (const child of Object.values(tree)) yield* walk(child);
}
