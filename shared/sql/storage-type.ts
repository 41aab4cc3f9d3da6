import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { remembered } from '../base/remember.ts';
import type { Database } from './database.ts';
import { identifier } from './quote.ts';

/** Bloom filters serve look-ups, and parts are read whole. */
export const PARQUET_OPTIONS = 'FORMAT parquet, WRITE_BLOOM_FILTER false';

/** Parquet rounds or cuts these, or forgets what they are. Their text casts back exactly. */
const KEPT_AS_TEXT = new Set([
  DuckDBTypeId.HUGEINT,
  DuckDBTypeId.UHUGEINT,
  DuckDBTypeId.BIGNUM,
  DuckDBTypeId.INTERVAL,
  DuckDBTypeId.TIME_TZ,
  DuckDBTypeId.BIT,
]);

const knownTypes = remembered<DuckDBType[]>();

/** SQL that gives values of the named types as the columns `c0`, `c1`… of a Parquet file. */
export async function storableColumns(
  database: Database,
  values: readonly { readonly sql: string; readonly type: string }[],
): Promise<string[]> {
  if (values.length === 0) return [];
  const select = `SELECT ${values.map(({ type }) => `CAST(NULL AS ${type})`)}`;
  const types = await knownTypes(select, () => database.typesOf(select));
  return values.map(({ sql, type }, at) => `${storable(`CAST(${sql} AS ${type})`, types[at] as DuckDBType)} AS c${at}`);
}

/**
 * SQL that gives a value in a type that Parquet stores without loss.
 * `wideInteger` is the type for 128-bit integers: only VARCHAR holds them all.
 */
export function storable(value: string, type: DuckDBType, wideInteger = 'VARCHAR'): string {
  const replace = (inner: DuckDBType): string => {
    switch (inner.typeId) {
      case DuckDBTypeId.HUGEINT:
      case DuckDBTypeId.UHUGEINT:
        return wideInteger;
      case DuckDBTypeId.LIST:
      case DuckDBTypeId.ARRAY:
        return `${replace(inner.valueType)}[]`;
      case DuckDBTypeId.MAP:
        return `MAP(${replace(inner.keyType)}, ${replace(inner.valueType)})`;
      case DuckDBTypeId.STRUCT:
        return `STRUCT(${fields(inner.entryNames, inner.entryTypes)})`;
      case DuckDBTypeId.UNION:
        return `UNION(${fields(inner.memberTags, inner.memberTypes)})`;
      case DuckDBTypeId.SQLNULL:
        return 'INTEGER';
      default:
        return KEPT_AS_TEXT.has(inner.typeId) ? 'VARCHAR' : (inner.alias ?? inner.toString());
    }
  };
  const fields = (names: readonly string[], types: readonly DuckDBType[]): string =>
    types.map((field, index) => `${identifier(names[index] || `v${index + 1}`)} ${replace(field)}`).join(', ');
  return `CAST(${value} AS ${replace(type)})`;
}
