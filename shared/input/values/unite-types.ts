import { commonType } from './common-type.ts';
import { fieldNamed, type Leaf, NOTHING, type TypeTree } from './type-tree.ts';

/** Where two types have nothing in common. */
export interface Clash {
  readonly kind: 'clash';
  /** From the column down: `.address.zip`, `[]`. */
  readonly path: string;
  readonly types: readonly [TypeTree, TypeTree];
}

/** These are text by another name. */
const TEXTS = ['VARCHAR', 'BLOB', 'UUID'];

/** The type that holds the values of both. Fields go by name, and keep the order and spelling of `a`. */
export function uniteTypes(a: TypeTree, b: TypeTree, path = ''): TypeTree | Clash {
  const clash: Clash = { kind: 'clash', path, types: [a, b] };
  if (a.kind === 'leaf' && b.kind === 'leaf') return uniteLeaves(a, b) ?? clash;
  if (a.kind === 'leaf') return a.isAbsent ? b : a.type === 'JSON' ? a : clash;
  if (b.kind === 'leaf') return b.isAbsent ? a : b.type === 'JSON' ? b : clash;
  if (a.kind === 'list' && b.kind === 'list') {
    const element = uniteTypes(a.element, b.element, `${path}[]`);
    return element.kind === 'clash' ? element : { kind: 'list', element };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [uniteTypes(a.key, b.key, `${path}.key`), uniteTypes(a.value, b.value, `${path}.value`)];
    return key.kind === 'clash' ? key : value.kind === 'clash' ? value : { kind: 'map', key, value };
  }
  if (a.kind !== 'struct' || b.kind !== 'struct') return clash;
  const fields = [];
  for (const field of a.fields) {
    const type = uniteTypes(field.type, fieldNamed(b.fields, field.name)?.type ?? NOTHING, `${path}.${field.name}`);
    if (type.kind === 'clash') return type;
    fields.push({ ...field, type });
  }
  return { kind: 'struct', fields: [...fields, ...b.fields.filter(({ name }) => !fieldNamed(a.fields, name))] };
}

function uniteLeaves(a: Leaf, b: Leaf): Leaf | undefined {
  if (a === NOTHING || b === NOTHING) return a === NOTHING ? b : a;
  const isAbsent = a.isAbsent && b.isAbsent;
  if (a.type === b.type) return { ...a, isAbsent };
  const type = a.type === 'JSON' || b.type === 'JSON' ? 'JSON' : commonType(a.type, b.type);
  if (type !== 'VARCHAR' && type !== 'JSON') return { kind: 'leaf', type, isAbsent };
  if (a.isAbsent || b.isAbsent) return b.isAbsent ? a : b;
  const types = [a.type, b.type];
  const isText = types.includes('VARCHAR') && types.every((one) => TEXTS.includes(one));
  return type === 'JSON' || isText ? { kind: 'leaf', type } : undefined;
}
