// AssemblyScript: fused multiply-and-sum in 128-bit SIMD. ../program.ts describes the code, and ../plain-kernels.ts
// does the same in TypeScript. Here, offsets and strides are in bytes once read.

export { addShares, addStates, smooth, sumRuns, sumTerms, weigh } from './learning';
export {
  countBits,
  flipBits,
  gatherClasses,
  gatherKeys,
  listBits,
  mergeBits,
  scatterClasses,
  scatterKeys,
  sumProducts,
} from './rows';
export { clear, combine, dots, multiply, spread } from './vectors';

function cellsAt(code: usize, index: usize): usize {
  return load<usize>(code + index * 4) << 3;
}

function put(out: usize, sum: v128, adds: bool): void {
  v128.store(out, adds ? f64x2.add(sum, v128.load(out)) : sum);
}

function putOne(out: usize, sum: f64, adds: bool): void {
  store<f64>(out, adds ? sum + load<f64>(out) : sum);
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function pair(at: usize, stride: usize): v128 {
  return v128.load64_lane(at + stride, v128.load64_zero(at), 1);
}

/** Any strides: two cells of the run at a time, gathered. */
function strided(
  a: usize,
  b: usize,
  out: usize,
  end: usize,
  terms: i32,
  termA: usize,
  termB: usize,
  runA: usize,
  runB: usize,
  adds: bool,
): void {
  for (; out + 16 <= end; out += 16, a += 2 * runA, b += 2 * runB) {
    let sum = f64x2.splat(0);
    for (let k = terms, i = a, j = b; k > 0; k--, i += termA, j += termB)
      sum = plusProduct(sum, pair(i, runA), pair(j, runB));
    put(out, sum, adds);
  }
  if (out < end) {
    let sum: f64 = 0;
    for (let k = terms; k > 0; k--, a += termA, b += termB) sum += load<f64>(a) * load<f64>(b);
    putOne(out, sum, adds);
  }
}

/** The run is adjacent cells of a, and one cell of b. */
function scaled(a: usize, b: usize, out: usize, end: usize, terms: i32, termA: usize, termB: usize, adds: bool): void {
  for (; out + 64 <= end; out += 64, a += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let k = terms, i = a, j = b; k > 0; k--, i += termA, j += termB) {
      const factor = v128.load64_splat(j);
      s0 = plusProduct(s0, v128.load(i), factor);
      s1 = plusProduct(s1, v128.load(i, 16), factor);
      s2 = plusProduct(s2, v128.load(i, 32), factor);
      s3 = plusProduct(s3, v128.load(i, 48), factor);
    }
    put(out, s0, adds);
    put(out + 16, s1, adds);
    put(out + 32, s2, adds);
    put(out + 48, s3, adds);
  }
  for (; out + 16 <= end; out += 16, a += 16) {
    let sum = f64x2.splat(0);
    for (let k = terms, i = a, j = b; k > 0; k--, i += termA, j += termB)
      sum = plusProduct(sum, v128.load(i), v128.load64_splat(j));
    put(out, sum, adds);
  }
  if (out < end) strided(a, b, out, end, terms, termA, termB, 0, 0, adds);
}

/** The run is adjacent cells of both. */
function elementwise(
  a: usize,
  b: usize,
  out: usize,
  end: usize,
  terms: i32,
  termA: usize,
  termB: usize,
  adds: bool,
): void {
  for (; out + 64 <= end; out += 64, a += 64, b += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let k = terms, i = a, j = b; k > 0; k--, i += termA, j += termB) {
      s0 = plusProduct(s0, v128.load(i), v128.load(j));
      s1 = plusProduct(s1, v128.load(i, 16), v128.load(j, 16));
      s2 = plusProduct(s2, v128.load(i, 32), v128.load(j, 32));
      s3 = plusProduct(s3, v128.load(i, 48), v128.load(j, 48));
    }
    put(out, s0, adds);
    put(out + 16, s1, adds);
    put(out + 32, s2, adds);
    put(out + 48, s3, adds);
  }
  for (; out + 16 <= end; out += 16, a += 16, b += 16) {
    let sum = f64x2.splat(0);
    for (let k = terms, i = a, j = b; k > 0; k--, i += termA, j += termB)
      sum = plusProduct(sum, v128.load(i), v128.load(j));
    put(out, sum, adds);
  }
  if (out < end) strided(a, b, out, end, terms, termA, termB, 0, 0, adds);
}

/** The terms are adjacent cells of both. */
function dots(a: usize, b: usize, out: usize, end: usize, terms: i32, runA: usize, runB: usize, adds: bool): void {
  for (; out < end; out += 8, a += runA, b += runB) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let k = terms;
    let i = a;
    let j = b;
    for (; k >= 8; k -= 8, i += 64, j += 64) {
      s0 = f64x2.add(s0, plusProduct(f64x2.mul(v128.load(i), v128.load(j)), v128.load(i, 16), v128.load(j, 16)));
      s1 = f64x2.add(
        s1,
        plusProduct(f64x2.mul(v128.load(i, 32), v128.load(j, 32)), v128.load(i, 48), v128.load(j, 48)),
      );
    }
    for (; k >= 2; k -= 2, i += 16, j += 16) s0 = plusProduct(s0, v128.load(i), v128.load(j));
    s0 = f64x2.add(s0, s1);
    const last = k > 0 ? load<f64>(i) * load<f64>(j) : 0;
    putOne(out, f64x2.extract_lane(s0, 0) + f64x2.extract_lane(s0, 1) + last, adds);
  }
}

/** Runs the call at `at`, and returns where the next one starts. */
function call(at: usize): usize {
  let a = cellsAt(at, 0);
  let b = cellsAt(at, 1);
  let out = cellsAt(at, 2);
  const adds = cellsAt(at, 3) > 0;
  const terms = load<i32>(at, 16);
  const termA = cellsAt(at, 5);
  const termB = cellsAt(at, 6);
  const run = cellsAt(at, 7);
  const runA = cellsAt(at, 8);
  const runB = cellsAt(at, 9);
  const loops = at + 44;
  const next = loops + 20 * load<usize>(at, 40);
  if (adds) memory.fill(out, 0, cellsAt(at, 3));

  for (let loop: usize = 0; loop !== next; ) {
    if (runA === 8 && runB === 0) scaled(a, b, out, out + run, terms, termA, termB, adds);
    else if (runA === 0 && runB === 8) scaled(b, a, out, out + run, terms, termB, termA, adds);
    else if (runA === 8 && runB === 8) elementwise(a, b, out, out + run, terms, termA, termB, adds);
    else if (termA === 8 && termB === 8) dots(a, b, out, out + run, terms, runA, runB, adds);
    else strided(a, b, out, out + run, terms, termA, termB, runA, runB, adds);

    for (loop = loops; loop < next; loop += 20) {
      const turn = load<i32>(loop, 16) + 1;
      const wraps = turn === load<i32>(loop);
      const moves = usize(wraps ? 1 - turn : 1);
      a += moves * cellsAt(loop, 1);
      b += moves * cellsAt(loop, 2);
      out += moves * cellsAt(loop, 3);
      store<i32>(loop, wraps ? 0 : turn, 16);
      if (!wraps) break;
    }
  }
  return next;
}

/** `start` and `end` count 32-bit words. */
export function run(start: usize, end: usize): void {
  for (let at = start * 4; at < end * 4; ) at = call(at);
}
