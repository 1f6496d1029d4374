/** Numbers pairs of 32-bit integers from 1 up, in the order that they are added. */
export class Pairs {
  count = 0;
  /** By number: the pair, and its slot. */
  private known = new Int32Array(3 * 512);
  /** Open addressing. A slot is empty unless its number is in use and points back to it. */
  private slots = new Int32Array(1024);

  constructor(saved: Int32Array = new Int32Array(0)) {
    for (let i = 0; i < saved.length; i += 2) this.numberOf(saved[i], saved[i + 1], true);
  }

  /** Returns 0 for a new pair, unless it may be added. */
  numberOf(a: number, b: number, mayAdd: boolean): number {
    const { known, slots } = this;
    const mixed = Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b);
    let slot = (mixed ^ (mixed >>> 15)) & (slots.length - 1);
    for (let n = slots[slot]; n > 0 && n <= this.count && known[3 * n + 2] === slot; n = slots[slot]) {
      if (known[3 * n] === a && known[3 * n + 1] === b) return n;
      slot = (slot + 1) & (slots.length - 1);
    }
    if (!mayAdd) return 0;
    const n = ++this.count;
    slots[slot] = n;
    known[3 * n] = a;
    known[3 * n + 1] = b;
    known[3 * n + 2] = slot;
    if (3 * (n + 1) === known.length) this.grow();
    return n;
  }

  /** Forgets all but the first pairs, at no cost. */
  truncate(count: number): void {
    this.count = count;
  }

  /** The pairs in order, for the constructor. */
  save(): Int32Array {
    return new Int32Array(2 * this.count).map((_, i) => this.known[3 * ((i >> 1) + 1) + (i & 1)]);
  }

  private grow(): void {
    const { known, count } = this;
    this.known = new Int32Array(2 * known.length);
    this.slots = new Int32Array(2 * this.slots.length);
    this.count = 0;
    for (let n = 1; n <= count; n++) this.numberOf(known[3 * n], known[3 * n + 1], true);
  }
}
