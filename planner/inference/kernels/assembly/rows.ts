// AssemblyScript: the kernels over lists of rows. ../row-kernels.ts describes them, and does the same in TypeScript.

function placeOf<Code>(codes: usize, slots: usize, rows: usize, i: usize): usize {
  const row = rows === 0 ? i : load<usize>((rows << 3) + (i << 2));
  const code = usize(load<Code>((codes << 3) + row * sizeof<Code>()));
  if (sizeof<Code>() === 2) return code << 3;
  return (slots === 0 ? code + 1 : load<usize>((slots << 3) + ((code + 1) << 2))) << 3;
}

function gatherAs<Code>(
  out: usize,
  weights: usize,
  vector: usize,
  rows: usize,
  count: usize,
  codes: usize,
  slots: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const cell = load<f64>((vector << 3) + inline.always(placeOf<Code>(codes, slots, rows, i)));
    store<f64>((out + i) << 3, weights === 0 ? cell : cell * load<f64>((weights + i) << 3));
  }
}

function scatterAs<Code>(out: usize, weights: usize, rows: usize, count: usize, codes: usize, slots: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const at = (out << 3) + inline.always(placeOf<Code>(codes, slots, rows, i));
    store<f64>(at, load<f64>(at) + (weights === 0 ? 1 : load<f64>((weights + i) << 3)));
  }
}

export function gatherClasses(
  out: usize,
  weights: usize,
  vector: usize,
  rows: usize,
  count: usize,
  classes: usize,
): void {
  gatherAs<u16>(out, weights, vector, rows, count, classes, 0);
}

export function gatherKeys(
  out: usize,
  weights: usize,
  vector: usize,
  rows: usize,
  count: usize,
  keys: usize,
  slots: usize,
): void {
  gatherAs<i32>(out, weights, vector, rows, count, keys, slots);
}

export function scatterClasses(out: usize, weights: usize, rows: usize, count: usize, classes: usize): void {
  scatterAs<u16>(out, weights, rows, count, classes, 0);
}

export function scatterKeys(out: usize, weights: usize, rows: usize, count: usize, keys: usize, slots: usize): void {
  scatterAs<i32>(out, weights, rows, count, keys, slots);
}

export function sumProducts(
  out: usize,
  weights: usize,
  count: usize,
  classes: usize,
  terms: usize,
  termCount: usize,
): f64 {
  let total: f64 = 0;
  for (let row: usize = 0; row < count; ) {
    const own = load<u16>((classes << 3) + (row << 1));
    let sum: f64 = 0;
    for (; row < count && load<u16>((classes << 3) + (row << 1)) === own; row++) {
      let product = f64(load<f32>((weights << 3) + (row << 2)));
      for (let term = terms << 3, end = (terms + termCount) << 3; term < end; term += 8) {
        const places = load<usize>(term, 4);
        const place = places === 0 ? row + 1 : usize(load<u16>((places << 3) + (row << 1)));
        product *= load<f64>((load<usize>(term) + place) << 3);
      }
      sum += product;
    }
    if (out !== 0) store<f64>((out + own) << 3, load<f64>((out + own) << 3) + sum);
    total += sum;
  }
  return total;
}

export function flipBits(bits: usize, rows: usize, from: usize, to: usize): void {
  for (let i = from; i < to; i++) {
    const row = load<u32>((rows << 3) + (i << 2));
    const at = (bits << 3) + (usize(row >> 5) << 2);
    store<u32>(at, load<u32>(at) ^ (1 << (row & 31)));
  }
}

export function countBits(bits: usize, cells: usize): usize {
  let count: u64 = 0;
  for (let at = bits << 3, end = (bits + cells) << 3; at < end; at += 8) count += popcnt(load<u64>(at));
  return usize(count);
}

export function listBits(out: usize, bits: usize, cells: usize): usize {
  let at = out << 3;
  for (let cell: usize = 0; cell < cells; cell++) {
    for (let word = load<u64>((bits + cell) << 3); word !== 0; word &= word - 1, at += 4)
      store<usize>(at, (cell << 6) + usize(ctz(word)));
  }
  return (at - (out << 3)) >> 2;
}

export function mergeBits(out: usize, a: usize, b: usize, cells: usize, how: i32): void {
  for (let i: usize = 0; i < cells << 3; i += 16) {
    const left = v128.load((a << 3) + i);
    const right = v128.load((b << 3) + i);
    const merged = how === 0 ? v128.and(left, right) : how === 1 ? v128.or(left, right) : v128.xor(left, right);
    v128.store((out << 3) + i, merged);
  }
}
