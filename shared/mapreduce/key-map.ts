import { keyText } from './key-text.ts';

/** A node of a tree of keys, in which each step is one part of a key. */
class Branch<Value> {
  value: Value | undefined = undefined;
  /** Most branches have one child, which then needs no map. */
  private first: Branch<Value> | undefined = undefined;
  private others: Map<unknown, Branch<Value>> | undefined = undefined;

  constructor(private readonly part?: unknown) {}

  child(part: unknown): Branch<Value> | undefined {
    return this.first?.part === part ? this.first : this.others?.get(part);
  }

  grow(part: unknown): Branch<Value> {
    const known = this.child(part);
    if (known) return known;
    const child = new Branch<Value>(part);
    // NaN is not === itself, but a map finds it.
    if (this.first || Number.isNaN(part)) this.others = (this.others ?? new Map()).set(part, child);
    else this.first = child;
    return child;
  }
}

const [ARRAY, END] = [Symbol('the start of an array'), Symbol('the end of an array')];

/** A map in which keys are equal when their `keyText` is. It follows a key's parts, which is far quicker than making that text. */
export class KeyMap<Value> {
  private readonly root = new Branch<Value>();

  get(key: unknown): Value | undefined {
    const found = follow(this.root, key)?.value;
    // What cannot be a key is refused, and not just missing.
    if (found === undefined && (typeof key === 'object' || key === undefined)) keyText(key);
    return found;
  }

  set(key: unknown, value: Value): void {
    grow(this.root, key).value = value;
  }
}

function follow<Value>(from: Branch<Value> | undefined, key: unknown): Branch<Value> | undefined {
  if (!Array.isArray(key)) return from?.child(key);
  let branch = from?.child(ARRAY);
  for (const part of key) branch = Array.isArray(part) ? follow(branch, part)?.child(END) : branch?.child(part);
  return branch;
}

function grow<Value>(from: Branch<Value>, key: unknown): Branch<Value> {
  if (!Array.isArray(key)) return from.grow(key);
  let branch = from.grow(ARRAY);
  for (const part of key) branch = Array.isArray(part) ? grow(branch, part).grow(END) : branch.grow(part);
  return branch;
}
