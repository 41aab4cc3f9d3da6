import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { Unreadable } from '../../base/unreadable.ts';
import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import type { TypeTree } from '../schema.ts';

/** A column of a Parquet file, or a field of a struct in one. */
export interface StoredField {
  /** As DuckDB calls it, which differs from `written` where names repeat. */
  readonly name: string;
  readonly written: string;
  readonly id?: number;
  readonly type: StoredType;
}

export type StoredType = TypeTree<StoredField>;

interface SchemaNode {
  readonly name: string;
  readonly id: number | null;
  readonly isRepeated: boolean;
  readonly children: readonly SchemaNode[];
}

/** Tells files' columns. Most files of a table have the same, and those are worked out once. */
export class StoredSchemas {
  private readonly known = new Map<string, readonly StoredField[]>();

  constructor(
    private readonly database: Database,
    private readonly needsIds: boolean,
  ) {}

  async of(path: string): Promise<readonly StoredField[]> {
    const nodes = await this.database.rows<Omit<SchemaNode, 'children'> & { children: number | null }>(
      `SELECT name, field_id::INTEGER AS id, repetition_type = 'REPEATED' AS "isRepeated", num_children::INTEGER AS children,
        concat_ws(' ', type, type_length, converted_type, scale, "precision", logical_type) AS details
      FROM parquet_schema(${literal(path)})`,
    );
    const signature = JSON.stringify(nodes);
    const known = this.known.get(signature);
    if (known) return known;

    // The nodes are a tree in depth-first order.
    let next = 0;
    const tree = (): SchemaNode => {
      const { children, ...node } = nodes[next++] ?? { name: '', id: null, isRepeated: false, children: 0 };
      return { ...node, children: Array.from({ length: children ?? 0 }, tree) };
    };
    const [row] = await this.database.typesOf(
      `SELECT struct_pack(*COLUMNS(*)) FROM read_parquet(${literal(path)}, hive_partitioning = false)`,
    );
    const type = typeOf(row as DuckDBType, tree());
    const fields = type.kind === 'struct' ? type.fields : [];
    if (this.needsIds && fields.every(({ id }) => id === undefined))
      throw new Unreadable('has no field ids, and the table has no other way to tell which column is which.');
    this.known.set(signature, fields);
    return fields;
  }
}

/** DuckDB's types have no field ids, so they are matched with the nodes of the file's own schema. */
function typeOf(type: DuckDBType, node?: SchemaNode): StoredType {
  switch (type.typeId) {
    case DuckDBTypeId.STRUCT: {
      const fields = type.entryNames.map((name, at) => {
        const child = node?.children[at];
        const own = typeOf(type.entryTypes[at] as DuckDBType, child);
        return { name, written: child?.name ?? name, id: child?.id ?? undefined, type: own };
      });
      return { kind: 'struct', fields };
    }
    case DuckDBTypeId.LIST:
      return { kind: 'list', element: typeOf(type.valueType, node && elementOf(node)) };
    case DuckDBTypeId.MAP: {
      const [key, value] = node?.children[0]?.children ?? [];
      return { kind: 'map', key: typeOf(type.keyType, key), value: typeOf(type.valueType, value) };
    }
    default:
      return { kind: 'plain', sql: type.alias ?? type.toString() };
  }
}

/** By Parquet's rules for lists, which have three levels, or in old files two or one. */
function elementOf(list: SchemaNode): SchemaNode | undefined {
  const repeated = list.isRepeated ? list : list.children[0];
  if (!repeated) return undefined;
  const isWrapper =
    !list.isRepeated && repeated.children.length === 1 && !['array', `${list.name}_tuple`].includes(repeated.name);
  return isWrapper ? repeated.children[0] : { ...repeated, isRepeated: false };
}
