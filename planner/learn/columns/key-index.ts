/** Numbers distinct strings from 0 up. */
export interface KeyIndex {
  readonly values: readonly string[];
  add(value: string): number;
  /** Returns -1 for a string that was not added. */
  find(value: string): number;
}

function hashOf(value: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < value.length; i++) hash = Math.imul(hash ^ value.charCodeAt(i), 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Open addressing over typed arrays. For millions of keys it takes a third of a Map's memory. */
export function keyIndex(known: readonly string[] = []): KeyIndex {
  const values: string[] = [];
  // Each slot is a hash, and the value's number plus one.
  let slots = new Int32Array(2 * 2 ** Math.ceil(Math.log2(2 * known.length + 256)));

  function slotOf(value: string | undefined, hash: number): number {
    const mask = slots.length - 2;
    let at = (hash << 1) & mask;
    while (slots[at + 1] !== 0 && (slots[at] !== hash || values[slots[at + 1] - 1] !== value)) at = (at + 2) & mask;
    return at;
  }

  function grow(): void {
    const old = slots;
    slots = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = slotOf(undefined, old[from]);
      slots[to] = old[from];
      slots[to + 1] = old[from + 1];
    }
  }

  function add(value: string): number {
    if (4 * values.length >= slots.length) grow();
    const hash = hashOf(value);
    const at = slotOf(value, hash);
    if (slots[at + 1] === 0) {
      slots[at] = hash;
      slots[at + 1] = values.push(value);
    }
    return slots[at + 1] - 1;
  }

  for (const value of known) add(value);
  return { values, add, find: (value) => slots[slotOf(value, hashOf(value)) + 1] - 1 };
}
