// AssemblyScript: the kernels of sparse plans. ../vector-kernels.ts describes them, and does the same in TypeScript.
// Addresses arrive in cells and are turned into bytes here.

function lanesSum(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

export function clear(out: usize, cells: usize): void {
  const zero = f64x2.splat(0);
  for (let at = out << 3, end = (out + cells) << 3; at < end; at += 64) {
    v128.store(at, zero);
    v128.store(at, zero, 16);
    v128.store(at, zero, 32);
    v128.store(at, zero, 48);
  }
}

function above(cells: v128, floor: v128): v128 {
  return v128.and(cells, f64x2.gt(cells, floor));
}

/** The processor reads ahead in only a few rows at a time. */
const ROWS_AT_ONCE: usize = 8;

export function combine(out: usize, cells: usize, terms: usize, count: usize, noise: f64): f64 {
  let done: usize = 0;
  for (; count - done > ROWS_AT_ONCE; done += ROWS_AT_ONCE)
    addRows(out, cells, terms + 2 * done, ROWS_AT_ONCE, -Infinity, done > 0);
  return addRows(out, cells, terms + 2 * done, count - done, noise, done > 0);
}

function addRows(out: usize, cells: usize, terms: usize, count: usize, noise: f64, adds: bool): f64 {
  const zero = f64x2.splat(0);
  const floor = f64x2.splat(noise);
  let total = zero;
  for (let i: usize = 0; i < cells << 3; i += 64) {
    const at = (out << 3) + i;
    let s0 = adds ? v128.load(at) : zero;
    let s1 = adds ? v128.load(at, 16) : zero;
    let s2 = adds ? v128.load(at, 32) : zero;
    let s3 = adds ? v128.load(at, 48) : zero;
    for (let term = terms << 3, end = term + (count << 4); term < end; term += 16) {
      const row = (load<usize>(term) << 3) + i;
      const weight = v128.load64_splat(term, 8);
      s0 = f64x2.add(s0, f64x2.mul(v128.load(row), weight));
      s1 = f64x2.add(s1, f64x2.mul(v128.load(row, 16), weight));
      s2 = f64x2.add(s2, f64x2.mul(v128.load(row, 32), weight));
      s3 = f64x2.add(s3, f64x2.mul(v128.load(row, 48), weight));
    }
    v128.store(at, above(s0, floor));
    v128.store(at, above(s1, floor), 16);
    v128.store(at, above(s2, floor), 32);
    v128.store(at, above(s3, floor), 48);
    total = f64x2.add(total, f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3)));
  }
  return lanesSum(total);
}

export function multiply(out: usize, from: usize, to: usize, list: usize, count: usize): f64 {
  let total = f64x2.splat(0);
  for (let i = from << 3; i < to << 3; i += 64) {
    const first = (load<usize>(list << 3) << 3) + i;
    let p0 = v128.load(first);
    let p1 = v128.load(first, 16);
    let p2 = v128.load(first, 32);
    let p3 = v128.load(first, 48);
    for (let k: usize = 1; k < count; k++) {
      const row = (load<usize>((list << 3) + (k << 2)) << 3) + i;
      p0 = f64x2.mul(p0, v128.load(row));
      p1 = f64x2.mul(p1, v128.load(row, 16));
      p2 = f64x2.mul(p2, v128.load(row, 32));
      p3 = f64x2.mul(p3, v128.load(row, 48));
    }
    total = f64x2.add(total, f64x2.add(f64x2.add(p0, p1), f64x2.add(p2, p3)));
    if (out === 0) continue;
    const at = (out << 3) + i;
    v128.store(at, p0);
    v128.store(at, p1, 16);
    v128.store(at, p2, 32);
    v128.store(at, p3, 48);
  }
  return lanesSum(total);
}

export function dots(out: usize, starts: usize, from: usize, to: usize, a: usize, b: usize): void {
  for (let value = from; value < to; value++) {
    let i = load<usize>((starts << 3) + (value << 2)) << 3;
    const end = load<usize>((starts << 3) + (value << 2), 4) << 3;
    let sums = f64x2.splat(0);
    for (; i + 32 <= end; i += 32) {
      const left = (a << 3) + i;
      const right = (b << 3) + i;
      const near = f64x2.mul(v128.load(left), v128.load(right));
      sums = f64x2.add(sums, f64x2.add(near, f64x2.mul(v128.load(left, 16), v128.load(right, 16))));
    }
    let sum = lanesSum(sums);
    for (; i < end; i += 8) sum += load<f64>((a << 3) + i) * load<f64>((b << 3) + i);
    store<f64>((out + value) << 3, sum);
  }
}

function cellOf<Index>(vector: usize, index: usize): usize {
  return vector + (usize(load<Index>(index)) << 3);
}

function addAt(at: usize, term: f64): void {
  store<f64>(at, load<f64>(at) + term);
}

function spreadEntries<Index>(out: usize, target: usize, entry: usize, end: usize, weight: f64): void {
  const step = sizeof<Index>();
  for (; entry + 32 <= end; entry += 32, target += 4 * step) {
    addAt(cellOf<Index>(out, target), weight * load<f64>(entry));
    addAt(cellOf<Index>(out, target + step), weight * load<f64>(entry, 8));
    addAt(cellOf<Index>(out, target + 2 * step), weight * load<f64>(entry, 16));
    addAt(cellOf<Index>(out, target + 3 * step), weight * load<f64>(entry, 24));
  }
  for (; entry < end; entry += 8, target += step) addAt(cellOf<Index>(out, target), weight * load<f64>(entry));
}

function spreadProducts<Index>(
  out: usize,
  target: usize,
  entry: usize,
  end: usize,
  weight: f64,
  source: usize,
  vector: usize,
): void {
  const step = sizeof<Index>();
  const weights = f64x2.splat(weight);
  for (; entry + 16 <= end; entry += 16, target += 2 * step, source += 2 * step) {
    const pair = v128.load64_lane(
      cellOf<Index>(vector, source + step),
      v128.load64_zero(cellOf<Index>(vector, source)),
      1,
    );
    const terms = f64x2.mul(f64x2.mul(v128.load(entry), weights), pair);
    addAt(cellOf<Index>(out, target), f64x2.extract_lane(terms, 0));
    addAt(cellOf<Index>(out, target + step), f64x2.extract_lane(terms, 1));
  }
  if (entry < end)
    addAt(cellOf<Index>(out, target), load<f64>(entry) * weight * load<f64>(cellOf<Index>(vector, source)));
}

function spreadAs<Index>(out: usize, table: usize, weights: usize, vector: usize, from: usize, to: usize): usize {
  const entries = load<usize>(table) << 3;
  const targets = load<usize>(table, 4) << 3;
  const sources = load<usize>(table, 8) << 3;
  let visited: usize = 0;
  for (let value = from; value < to; value++) {
    let weight: f64 = weights === 0 ? 1 : load<f64>(weights + (value << 3));
    if (sources === 0 && vector !== 0) weight *= load<f64>(vector + (value << 3));
    if (weight === 0) continue;
    const start = load<usize>(table + (value << 2), 16);
    const end = load<usize>(table + (value << 2), 20);
    const place = start * sizeof<Index>();
    const first = entries + (start << 3);
    const last = entries + (end << 3);
    if (sources === 0 || vector === 0) spreadEntries<Index>(out, targets + place, first, last, weight);
    else spreadProducts<Index>(out, targets + place, first, last, weight, sources + place, vector);
    visited += end - start;
  }
  return visited;
}

export function spread(out: usize, table: usize, weights: usize, vector: usize, from: usize, to: usize): usize {
  return load<usize>(table << 3, 12) === 2
    ? spreadAs<u16>(out << 3, table << 3, weights << 3, vector << 3, from, to)
    : spreadAs<u32>(out << 3, table << 3, weights << 3, vector << 3, from, to);
}
