import { type DataFile, nameOf } from '../data-file.ts';
import { commonType } from '../values/common-type.ts';
import { type Evidence, inferType, merge } from '../values/evidence.ts';
import { NO_TYPE } from '../values/reading.ts';
import { jsonTypeBeside, NOTHING, parseType, printType, type TypeTree } from '../values/type-tree.ts';
import { type Clash, uniteTypes } from '../values/unite-types.ts';

/** What one kind of file has in a column. */
export interface Holding {
  readonly file: DataFile;
  /** Where its format stores one. */
  readonly type?: string;
  readonly evidence: Evidence;
}

interface Typed {
  readonly file: DataFile;
  readonly tree: TypeTree;
}

/** The type that holds every file's values. If there is none, `conflict` names two files that disagree. */
export function columnType(name: string, holdings: readonly Holding[]): { type: string; conflict?: string } {
  const untyped = holdings.filter(({ type, evidence }) => !type && evidence !== 0);
  const evidence = untyped.map((holding) => holding.evidence).reduce(merge, 0);
  const inferred = inferType(evidence);
  const stored = distinctTypes(holdings);
  if (stored.length === 0) return { type: inferred };

  const isNested = typeof evidence !== 'number' || stored.some(({ tree }) => tree.kind !== 'leaf');
  const isText = ({ tree }: Typed): boolean => tree.kind === 'leaf' && tree.type === 'VARCHAR' && !tree.isAbsent;
  // Single values can all be written as text, which is no fallback where a file has text already.
  if (!isNested && (inferred === 'VARCHAR' || stored.some(isText))) return { type: 'VARCHAR' };

  let united: TypeTree = NOTHING;
  for (const [at, next] of stored.entries()) {
    const wider = uniteTypes(united, next.tree);
    if (wider.kind === 'clash') return conflictOf(name, stored.slice(0, at), next, wider);
    united = wider;
  }
  const treeOf = (seen: Evidence): TypeTree =>
    typeof seen === 'number' ? parseType(inferType(seen)) : jsonTypeBeside(seen, united);
  const all = uniteTypes(treeOf(evidence), united);
  if (all.kind !== 'clash') return { type: all === NOTHING ? NO_TYPE : printType(all) };
  if (!isNested) return { type: commonType(inferred, printType(united)) };
  const texts = untyped.map(({ file, evidence: own }) => ({ file, tree: treeOf(own) }));
  const odd = texts.find(({ tree }) => uniteTypes(united, tree).kind === 'clash') ?? (texts[0] as Typed);
  return conflictOf(name, stored, odd, all);
}

function distinctTypes(holdings: readonly Holding[]): Typed[] {
  const distinct = new Map<string, Typed>();
  for (const { file, type, evidence } of holdings) {
    const key = type && `${type} ${JSON.stringify(evidence)}`;
    if (type && key && !distinct.has(key)) distinct.set(key, { file, tree: parseType(type, evidence) });
  }
  return [...distinct.values()];
}

/** Any column can be loaded as text, which lets the jobs that do not read it run. */
function conflictOf(
  name: string,
  earlier: readonly Typed[],
  next: Typed,
  overall: Clash,
): { type: string; conflict: string } {
  const pairs = earlier.map(({ file, tree }) => ({ file, clash: uniteTypes(tree, next.tree) }));
  const { file, clash } = pairs.find(
    (pair): pair is { file: DataFile; clash: Clash } => pair.clash.kind === 'clash',
  ) ?? {
    file: (earlier[0] as Typed).file,
    clash: overall,
  };
  const [one, other] = clash.types.map(printType);
  return {
    type: 'VARCHAR',
    conflict: `${name}${clash.path} is ${one} in ${nameOf(file.source)} and ${other} in ${nameOf(next.file.source)}, and no type holds both`,
  };
}
