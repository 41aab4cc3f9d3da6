/** Numbers byte strings from 0 as they first appear, without making a JavaScript string of any. */
export class Dictionary {
  size = 0;
  /** Each entry in turn: its number, its length, and its bytes in words of four, the last filled with zeros. */
  private entries = new Int32Array(64);
  private end = 1;
  /** A hash table of pairs: where an entry starts, or 0, and its hash. */
  private slots = new Int32Array(128);

  get bytes(): number {
    return 4 * this.end;
  }

  /** Four bytes past `end` must be there to read. */
  numberOf(text: DataView, start: number, end: number): number {
    const length = end - start;
    const whole = start + (length & ~3);
    const last = text.getInt32(whole, true) & ~(-1 << (8 * (length & 3)));
    let hash = mix(length, last);
    for (let at = start; at < whole; at += 4) hash = mix(hash, text.getInt32(at, true));

    const { entries, slots } = this;
    for (let slot = (2 * hash) & (slots.length - 1); ; slot = (slot + 2) & (slots.length - 1)) {
      const entry = slots[slot] as number;
      if (entry === 0) return this.add(text, start, length, last, slot, hash);
      if (slots[slot + 1] !== hash || entries[entry + 1] !== length) continue;
      let word = entry + 2;
      let at = start;
      for (; at < whole && entries[word] === text.getInt32(at, true); at += 4) word++;
      if (at === whole && entries[word] === last) return entries[entry] as number;
    }
  }

  private add(text: DataView, start: number, length: number, last: number, slot: number, hash: number): number {
    const words = length >> 2;
    if (this.end + words + 3 > this.entries.length) {
      const larger = new Int32Array(2 * (this.end + words + 3));
      larger.set(this.entries);
      this.entries = larger;
    }
    const { entries, slots } = this;
    slots[slot] = this.end;
    slots[slot + 1] = hash;
    entries[this.end++] = this.size;
    entries[this.end++] = length;
    for (let word = 0; word < words; word++) entries[this.end++] = text.getInt32(start + 4 * word, true);
    entries[this.end++] = last;
    // In a sparse table the first slot tried is nearly always the one.
    if (8 * this.size > slots.length) this.spread();
    return this.size++;
  }

  private spread(): void {
    const slots = new Int32Array(4 * this.slots.length);
    for (let old = 0; old < this.slots.length; old += 2) {
      if (this.slots[old] === 0) continue;
      const hash = this.slots[old + 1] as number;
      let slot = (2 * hash) & (slots.length - 1);
      while (slots[slot] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = this.slots[old] as number;
      slots[slot + 1] = hash;
    }
    this.slots = slots;
  }
}

function mix(hash: number, word: number): number {
  const mixed = Math.imul(word ^ Math.imul(hash, 0x85ebca6b), 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
