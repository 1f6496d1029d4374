import type { Factor, Variable } from './network.js';

/** One loop of a kernel call: its length, and how far a turn moves in each table. */
interface Loop {
  count: number;
  a: number;
  b: number;
  out: number;
}

/** Multiplies `a` by `b` and sums away every variable that `out` lacks. */
export interface Step {
  readonly a: Float64Array;
  readonly b: Float64Array;
  readonly out: Float64Array;
  readonly loops: readonly Loop[];
}

function strideOf(sizes: readonly number[], scope: readonly Variable[], variable: Variable): number {
  const position = scope.indexOf(variable);
  return position < 0 ? 0 : scope.slice(position + 1).reduce((stride, later) => stride * sizes[later], 1);
}

export function createStep(sizes: readonly number[], a: Factor, b: Factor, out: Factor): Step {
  if (b.values.length > a.values.length) return createStep(sizes, b, a, out);
  // The larger table is read in memory order.
  const loops = [...b.scope.filter((variable) => !a.scope.includes(variable)), ...a.scope].map((variable) => ({
    count: sizes[variable],
    a: strideOf(sizes, a.scope, variable),
    b: strideOf(sizes, b.scope, variable),
    out: strideOf(sizes, out.scope, variable),
  }));
  return {
    a: a.values,
    b: b.values,
    out: out.values,
    loops: loops.length ? loops : [{ count: 1, a: 0, b: 0, out: 0 }],
  };
}

function runLoops(step: Step, depth: number, i: number, j: number, k: number): void {
  const { a, b, out } = step;
  const { count, a: di, b: dj, out: dk } = step.loops[depth];
  if (depth + 1 < step.loops.length) {
    for (let n = 0; n < count; n++) runLoops(step, depth + 1, i + n * di, j + n * dj, k + n * dk);
  } else if (dk === 0) {
    let sum = 0;
    for (let n = 0; n < count; n++) sum += a[i + n * di] * b[j + n * dj];
    out[k] += sum;
  } else if (dj !== 0 || b[j] !== 0) {
    for (let n = 0; n < count; n++) out[k + n * dk] += a[i + n * di] * b[j + n * dj];
  }
}

export function runStep(step: Step): void {
  step.out.fill(0);
  runLoops(step, 0, 0, 0, 0);
}
