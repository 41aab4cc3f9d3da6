import type { Fields } from './split-fields.ts';

/**
 * Numbers byte strings, so that equal ones get the same number and no others do. It is a trie over words of four
 * bytes, with its edges in a hash table. A string's number is that of the node where it ends.
 * Zeros fill a string's last word and so mark its end, which is why it may hold no NUL.
 */
export class WordTrie {
  /** Nodes are numbered as they are made, and 0 is the root. */
  size = 1;
  /** For each slot, the node that an edge leads to, or 0. */
  private slots = new Int32Array(256);
  /** For each node, its parent and the word that leads from that. */
  private edges = new Int32Array(64);

  /** Moves each row's node on, by the text of one of the row's fields. */
  follow(nodes: Int32Array, { text, separators, width }: Fields, field: number): void {
    let { slots, edges } = this;
    for (let row = 0; row < nodes.length; row++) {
      const end = separators[row * width + field + 1] as number;
      let node = nodes[row] as number;
      for (let at = (separators[row * width + field] as number) + 1; at <= end; at += 4) {
        const word = text.getInt32(at, true) & (end - at < 4 ? ~(-1 << (8 * (end - at))) : -1);
        const child = slots[hash(node, word) & (slots.length - 1)] as number;
        // The table is kept sparse, so that the first slot is nearly always the one.
        if (child !== 0 && edges[2 * child] === node && edges[2 * child + 1] === word) node = child;
        else {
          node = this.childOf(node, word);
          ({ slots, edges } = this);
        }
      }
      nodes[row] = node;
    }
  }

  private childOf(parent: number, word: number): number {
    const slot = this.slotOf(parent, word);
    const known = this.slots[slot] as number;
    if (known !== 0) return known;
    const child = this.size++;
    this.slots[slot] = child;
    this.edges[2 * child] = parent;
    this.edges[2 * child + 1] = word;
    if (2 * this.size === this.edges.length) this.grow();
    return child;
  }

  /** Where the edge is, or the free slot where it belongs. */
  private slotOf(parent: number, word: number): number {
    const { slots, edges } = this;
    for (let slot = hash(parent, word) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const child = slots[slot] as number;
      if (child === 0 || (edges[2 * child] === parent && edges[2 * child + 1] === word)) return slot;
    }
  }

  private grow(): void {
    const edges = new Int32Array(2 * this.edges.length);
    edges.set(this.edges);
    this.edges = edges;
    this.slots = new Int32Array(2 * this.slots.length);
    for (let node = 1; node < this.size; node++)
      this.slots[this.slotOf(edges[2 * node] as number, edges[2 * node + 1] as number)] = node;
  }
}

function hash(parent: number, word: number): number {
  const mixed = Math.imul(word ^ Math.imul(parent, 0x85ebca6b), 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
