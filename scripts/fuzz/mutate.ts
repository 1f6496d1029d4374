const EDGE_BYTES = [0, 1, 2, 0x1f, 0x40, 0x7f, 0x80, 0xc0, 0xcb, 0xce, 0xff];

/** One of the samples with a few changes. `words` are pieces of the format, which get past its first checks. */
export function mutate(samples: readonly Uint8Array[], words: readonly string[], random: () => number): Buffer {
  const below = (limit: number) => Math.floor(limit * random());
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  let bytes = Buffer.from(pick(samples));
  const replace = (at: number, length: number, by: Uint8Array) =>
    Buffer.concat([bytes.subarray(0, at), by, bytes.subarray(at + length)]);

  // A binary format seldom survives a change of length.
  const inPlace = words.length > 0 ? 0.3 : 0.85;
  for (let changes = 1 + below(1 + below(6)); changes > 0; changes--) {
    const [at, length] = [below(bytes.length), 1 + below(1 + below(24))];
    if (random() < inPlace) {
      bytes[at] = pick([below(256), pick(EDGE_BYTES), bytes[at] ^ (1 << below(8)), bytes[at] + 1, bytes[at] - 1]);
      continue;
    }
    const other = pick(samples);
    const from = below(other.length);
    const piece = words.length > 0 && random() < 0.6 ? Buffer.from(pick(words)) : other.subarray(from, from + length);
    bytes = pick([
      () => replace(at, length, Buffer.alloc(0)),
      () => replace(at, 0, piece),
      () => replace(at, length, piece),
      () => (random() < 0.2 ? bytes.subarray(0, at) : bytes),
      () => replace(at, 0, Buffer.concat(Array(random() < 0.01 ? 3000 : 3).fill(piece))),
    ])();
  }
  return bytes;
}
