import { identifier } from '../../sql/quote.ts';
import { fold } from '../names.ts';
import { type Evidence, inferType, mergeJson } from './evidence.ts';
import { nestingOf } from './nested-type.ts';
import { familyOf, NO_TYPE } from './reading.ts';
import { Shape } from './shape.ts';

/** A type taken apart, to be united with another or converted to it. */
export type TypeTree =
  | Leaf
  | { readonly kind: 'list'; readonly element: TypeTree }
  | { readonly kind: 'map'; readonly key: TypeTree; readonly value: TypeTree }
  | { readonly kind: 'struct'; readonly fields: readonly TreeField[] };

export interface Leaf {
  readonly kind: 'leaf';
  readonly type: string;
  /** No row has a value here. Writers must give such a column some type, and pick any. */
  readonly isAbsent?: boolean;
}

export interface TreeField {
  readonly name: string;
  /** As SQL writes it. */
  readonly quotedName: string;
  readonly type: TypeTree;
}

export const NOTHING: Leaf = { kind: 'leaf', type: NO_TYPE, isAbsent: true };

/** The evidence of a stored column says which of its parts are absent. */
export function parseType(type: string, evidence: Evidence = 0): TypeTree {
  const nesting = nestingOf(type);
  const inside = (name: string): Evidence => fieldsOf(evidence).find(([other]) => other === name)?.[1] ?? 0;
  switch (nesting?.kind) {
    case 'list':
      return { kind: 'list', element: parseType(nesting.element, elementOf(evidence)) };
    case 'map':
      return {
        kind: 'map',
        key: parseType(nesting.key, inside('key')),
        value: parseType(nesting.value, inside('value')),
      };
    case 'struct': {
      const fields = nesting.fields.map(({ name: quotedName, type: inner }) => {
        const name = quotedName.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"');
        return { name, quotedName, type: parseType(inner, inside(name)) };
      });
      return { kind: 'struct', fields };
    }
    default:
      return /^"?NULL"?$/.test(type) ? NOTHING : { kind: 'leaf', type, isAbsent: evidence === Shape.ABSENT };
  }
}

/** A part of no type becomes text. */
export function printType(tree: TypeTree): string {
  switch (tree.kind) {
    case 'leaf':
      return tree.type === NO_TYPE ? 'VARCHAR' : tree.type;
    case 'list':
      return `${printType(tree.element)}[]`;
    case 'map':
      return `MAP(${printType(tree.key)}, ${printType(tree.value)})`;
    case 'struct':
      return `STRUCT(${tree.fields.map(({ quotedName, type }) => `${quotedName} ${printType(type)}`).join(', ')})`;
  }
}

export function fieldNamed(fields: readonly TreeField[], name: string): TreeField | undefined {
  return fields.find((field) => field.name === name) ?? fields.find((field) => fold(field.name) === fold(name));
}

/** The evidence that `parseType` takes, from whether each leaf is absent. It takes as many of those as it needs. */
export function absenceIn(tree: TypeTree, isAbsent: Iterator<boolean>): Evidence {
  if (tree.kind === 'leaf') return isAbsent.next().value ? Shape.ABSENT : 0;
  if (tree.kind === 'list') {
    const list = absenceIn(tree.element, isAbsent);
    return list && { list };
  }
  const parts =
    tree.kind === 'struct'
      ? tree.fields
      : [
          { name: 'key', type: tree.key },
          { name: 'value', type: tree.value },
        ];
  const fields = parts
    .map(({ name, type }) => [name, absenceIn(type, isAbsent)] as const)
    .filter(([, inner]) => inner !== 0);
  return fields.length > 0 ? { fields } : 0;
}

/**
 * The type of JSON values whose column other files store as `stored`. JSON cannot say that an object is a map,
 * that a string is a date, or what an empty list would hold, so those files say it.
 */
export function jsonTypeBeside(evidence: Evidence, stored: TypeTree | undefined): TypeTree {
  if (!stored || evidence === 'json') return parseType(evidence === 0 ? 'JSON' : inferType(evidence));
  if (evidence === 0) return NOTHING;
  if (typeof evidence === 'number') return leafBeside(evidence, stored);
  if ('list' in evidence)
    return {
      kind: 'list',
      element: jsonTypeBeside(evidence.list, stored.kind === 'list' ? stored.element : undefined),
    };
  if (stored.kind === 'map') {
    const values = evidence.fields.map(([, inner]) => inner).reduce(mergeJson, 0);
    const fits =
      printType(stored.key).includes('INT') && evidence.fields.every(([key]) => /^(0|-?[1-9]\d{0,8})$/.test(key));
    const key = evidence.fields.length === 0 ? NOTHING : parseType(fits ? 'INTEGER' : 'VARCHAR');
    return { kind: 'map', key, value: jsonTypeBeside(values, stored.value) };
  }
  if (stored.kind !== 'struct' || (evidence.fields.length > 0 && inferType(evidence) === 'JSON'))
    return parseType(inferType(evidence));
  // JSON is read by its exact keys, and stored fields in any case, so JSON's spelling is the one to keep.
  const own = evidence.fields.map(([name, inner]) => ({
    name,
    quotedName: identifier(name),
    type: jsonTypeBeside(inner, fieldNamed(stored.fields, name)?.type),
  }));
  const known = stored.fields.map((field) => fieldNamed(own, field.name) ?? { ...field, type: NOTHING });
  return { kind: 'struct', fields: [...new Set([...known, ...own])] };
}

function leafBeside(shape: number, stored: TypeTree): TypeTree {
  const other = stored.kind === 'leaf' && !stored.isAbsent ? stored.type : '';
  const isString = !(shape & (Shape.NUMBER | Shape.BOOLEAN));
  if (isString && /^(DATE|TIME|UUID)/.test(other)) return stored;
  if (isString && ['VARCHAR', 'BLOB'].includes(other)) return parseType('VARCHAR');
  const own = inferType({ list: shape }).slice(0, -'[]'.length);
  return parseType(shape & Shape.LONG && familyOf({ type: other }) === 'float' ? 'JSON' : own);
}

function fieldsOf(evidence: Evidence): readonly (readonly [string, Evidence])[] {
  return typeof evidence === 'object' && 'fields' in evidence ? evidence.fields : [];
}

function elementOf(evidence: Evidence): Evidence {
  return typeof evidence === 'object' && 'list' in evidence ? evidence.list : 0;
}
