// AssemblyScript: the learner's kernels. ../learning-kernels.ts describes them, and does the same in TypeScript.

/** Four factors this small still make a normal number. */
const LEAST: f32 = 1.0 / 2147483648.0;
/** The exponent that a row's greatest share is brought back to. */
const EXPONENT = 63;

function addTo(out: usize, from: usize, bytes: usize): void {
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(out + i, f32x4.add(v128.load(out + i), v128.load(from + i)));
  for (; i < bytes; i += 4) store<f32>(out + i, load<f32>(out + i) + load<f32>(from + i));
}

export function sumRuns(out: usize, from: usize, runs: usize, length: usize): void {
  for (let run: usize = 0; run < runs; run++) inline.always(addTo(out << 2, (from + run * length) << 2, length << 2));
}

export function smooth(out: usize, counts: usize, prior: usize, totals: usize, states: usize, components: usize): void {
  const least = f32x4.splat(LEAST);
  const run = components << 2;
  for (let at: usize = 0; at < states * run; at += run) {
    // What is written past a run's end is written again by the next.
    for (let z: usize = 0; z < run; z += 16) {
      const sum = f32x4.add(v128.load((counts << 2) + at + z), v128.load((prior << 2) + at + z));
      v128.store((out << 2) + at + z, f32x4.pmax(least, f32x4.div(sum, v128.load((totals << 2) + z))));
    }
  }
}

function turned(lanes: v128): v128 {
  return f32x4.shuffle(lanes, lanes, 1, 2, 3, 0);
}

function halvesSwapped(lanes: v128): v128 {
  return f32x4.shuffle(lanes, lanes, 2, 3, 0, 1);
}

/** Multiplies a row's shares by four runs of the table, and returns the greatest. */
function timesFour(shares: usize, run: usize, scale: v128, table: usize, places: usize): f32 {
  const a = table + (load<usize>(places) << 2);
  const b = table + (load<usize>(places, 4) << 2);
  const c = table + (load<usize>(places, 8) << 2);
  const d = table + (load<usize>(places, 12) << 2);
  let most = f32x4.splat(0);
  for (let z: usize = 0; z < run; z += 16) {
    const factor = f32x4.mul(
      f32x4.mul(v128.load(a + z), v128.load(b + z)),
      f32x4.mul(v128.load(c + z), v128.load(d + z)),
    );
    const share = f32x4.mul(f32x4.mul(v128.load(shares + z), scale), factor);
    v128.store(shares + z, share);
    most = f32x4.pmax(most, share);
  }
  most = f32x4.pmax(most, halvesSwapped(most));
  return f32x4.extract_lane(f32x4.pmax(most, turned(most)), 0);
}

/** Makes a row's shares add up to 1, and returns what they added up to. */
function normalize(shares: usize, run: usize): f32 {
  let total = f32x4.splat(0);
  for (let z: usize = 0; z < run; z += 16) total = f32x4.add(total, v128.load(shares + z));
  total = f32x4.add(total, halvesSwapped(total));
  total = f32x4.add(total, turned(total));
  const scale = f32x4.div(f32x4.splat(1), total);
  for (let z: usize = 0; z < run; z += 16) v128.store(shares + z, f32x4.mul(v128.load(shares + z), scale));
  return f32x4.extract_lane(total, 0);
}

export function weigh(
  shares: usize,
  likelihoods: usize,
  table: usize,
  places: usize,
  rows: usize,
  width: usize,
  components: usize,
): void {
  const run = ((components + 3) & ~3) << 2;
  for (let row: usize = 0; row < rows; row++) {
    const own = (shares << 2) + row * run;
    for (let z: usize = 0; z < run; z += 16) v128.store(own + z, f32x4.splat(1));
    for (let z = components << 2; z < run; z += 4) store<f32>(own + z, 0);
    let exponent = 0;
    for (let i: usize = 0, shift = EXPONENT; i < width; i += 4) {
      const scale = i32x4.splat((127 + shift) << 23);
      const most = inline.always(timesFour(own, run, scale, table << 2, (places + row * width + i) << 2));
      exponent -= shift;
      shift = EXPONENT + 127 - (reinterpret<i32>(most) >> 23);
    }
    store<f32>((likelihoods + 2 * row) << 2, inline.always(normalize(own, run)));
    store<f32>((likelihoods + 2 * row) << 2, f32(exponent), 4);
  }
}

export function addShares(
  counts: usize,
  shares: usize,
  places: usize,
  rows: usize,
  width: usize,
  components: usize,
  negligible: f32,
): void {
  const run = ((components + 3) & ~3) << 2;
  for (let row: usize = 0; row < rows; row++) {
    const first = (places + row * width) << 2;
    for (let z: usize = 0; z < run; z += 16) {
      const share = v128.load((shares << 2) + row * run + z);
      const counted = f32x4.gt(share, f32x4.splat(negligible));
      if (!v128.any_true(counted)) continue;
      for (let place = first; place < first + (width << 2); place += 4) {
        const at = ((counts + load<usize>(place)) << 2) + z;
        v128.store(at, f32x4.add(v128.load(at), v128.and(share, counted)));
      }
    }
  }
}

export function addStates(places: usize, width: usize, states: usize, from: usize, to: usize, stride: u32): void {
  for (let row = from, at = places << 2; row < to; row++, at += width << 2)
    store<u32>(at, load<u32>(at) + stride * load<u16>((states << 2) + (row << 1)));
}

function takeTerm(at: usize, terms: usize): f64 {
  const term = load<f64>((terms << 2) + (load<usize>(at) << 3));
  store<u32>(at, 0);
  return term;
}

function cellOf(counts: usize, a: usize, b: usize, sizeB: usize, row: usize): usize {
  return (counts + usize(load<u16>((a << 2) + (row << 1))) * sizeB + usize(load<u16>((b << 2) + (row << 1)))) << 2;
}

export function sumTerms(
  counts: usize,
  terms: usize,
  a: usize,
  sizeA: usize,
  b: usize,
  sizeB: usize,
  from: usize,
  to: usize,
): f64 {
  for (let row = from; row < to; row++) {
    const at = inline.always(cellOf(counts, a, b, sizeB, row));
    store<u32>(at, load<u32>(at) + 1);
  }
  let sum: f64 = 0;
  if (sizeA * sizeB < to - from)
    for (let cell: usize = 0; cell < sizeA * sizeB; cell++) sum += inline.always(takeTerm((counts + cell) << 2, terms));
  else
    for (let row = from; row < to; row++)
      sum += inline.always(takeTerm(inline.always(cellOf(counts, a, b, sizeB, row)), terms));
  return sum;
}
