import { cellCount, type Variable } from '../network/network.js';

/** Where a table's cells lie, relative to its first. */
export interface Layout {
  readonly scope: readonly Variable[];
  readonly strides: readonly number[];
}

/** A loop of a kernel call: its length, and how far a turn moves in each table. */
export interface Loop {
  count: number;
  a: number;
  b: number;
  out: number;
}

/** For each turn of `outer` and each cell along `run`, a kernel adds up a·b over `sum`. */
export interface Loops {
  readonly outer: readonly Loop[];
  readonly run: Loop;
  readonly sum: Loop;
}

/** How to do one contraction: the scopes to copy its operands into first, if any, and the scope of its result. */
export interface Arrangement {
  readonly swap: boolean;
  readonly a?: readonly Variable[];
  readonly b?: readonly Variable[];
  readonly out: readonly Variable[];
}

/** Smaller contractions are not worth the search for a better arrangement. */
const SEARCH_WORK = 2048;
const LONG_RUN = 24;

export function dense(sizes: readonly number[], scope: readonly Variable[]): Layout {
  const strides = scope.map(() => 1);
  for (let i = scope.length - 2; i >= 0; i--) strides[i] = strides[i + 1] * sizes[scope[i + 1]];
  return { scope, strides };
}

export function loopsFor(sizes: readonly number[], a: Layout, b: Layout, scope: readonly Variable[]): Loops {
  const out = dense(sizes, scope);
  const strideIn = (layout: Layout, variable: Variable) => {
    const position = layout.scope.indexOf(variable);
    return position < 0 ? 0 : layout.strides[position];
  };
  /** Neighbouring variables that lie alike in all three tables make one loop. */
  function merged(variables: readonly Variable[]): Loop[] {
    const loops: Loop[] = [];
    for (const variable of variables) {
      const count = sizes[variable];
      if (count === 1) continue;
      const loop = { count, a: strideIn(a, variable), b: strideIn(b, variable), out: strideIn(out, variable) };
      const last = loops.at(-1);
      if (last && last.a === loop.a * count && last.b === loop.b * count) {
        loop.count *= last.count;
        loops.pop();
      }
      loops.push(loop);
    }
    return loops;
  }

  const once = { count: 1, a: 0, b: 0, out: 0 };
  const kept = merged(scope);
  const summed = merged(
    [...b.scope.filter((variable) => !a.scope.includes(variable)), ...a.scope].filter(
      (variable) => !scope.includes(variable),
    ),
  );
  const run = kept.pop() ?? once;
  const sum = summed.pop() ?? once;
  return { outer: [...kept, ...summed], run, sum };
}

/** In about nanoseconds, for the kernels of assembly/kernels.ts. */
function timeOf({ outer, run, sum }: Loops): number {
  const turns = outer.reduce((product, { count }) => product * count, 1);
  const isAlongRun = Math.max(run.a, run.b) === 1;
  if (isAlongRun) return turns * (4 + (sum.count + 1) * (1 + 0.15 * run.count));
  if (sum.a === 1 && sum.b === 1) return turns * (4 + run.count * (1.5 + 0.25 * sum.count));
  return turns * (4 + run.count * (0.5 + 0.7 * sum.count));
}

const SCALAR: Layout = { scope: [], strides: [] };

/** Copies that would let the kernel run along long stretches of adjacent cells. */
function* arrangements(
  sizes: readonly number[],
  a: Layout,
  b: Layout,
  scope: readonly Variable[],
  isFixed: boolean,
  swap: boolean,
): Generator<Arrangement> {
  const isKept = (variable: Variable) => scope.includes(variable);
  const inB = (variable: Variable) => b.scope.includes(variable);
  const onlyB = b.scope.filter((variable) => !a.scope.includes(variable));
  const kept = (isFixed ? scope : a.scope.filter(isKept)).filter((variable) => a.scope.includes(variable));
  const summed = a.scope.filter((variable) => !isKept(variable));
  const packed = isFixed
    ? [...summed, ...kept]
    : [...kept.filter(inB), ...summed, ...kept.filter((variable) => !inB(variable))];

  for (const copyOfA of [undefined, packed]) {
    const order = copyOfA ?? a.scope;
    const out = isFixed ? scope : [...onlyB, ...order].filter(isKept);
    yield { swap, a: copyOfA, out };
    yield { swap, a: copyOfA, b: [...onlyB, ...order.filter(inB)], out };
    // Repeating b's cells along a's last variables makes those one run.
    const tail = order.findLastIndex((_, i) => cellCount(sizes, order.slice(i).filter(isKept)) >= LONG_RUN);
    yield { swap, a: copyOfA, b: [...onlyB, ...order.filter((variable, i) => inB(variable) || i >= tail)], out };
  }
}

/** With `isFixed`, the result must be laid out exactly as `scope`. */
export function arrange(
  sizes: readonly number[],
  a: Layout,
  b: Layout,
  scope: readonly Variable[],
  isFixed: boolean,
): Arrangement {
  const swap = cellCount(sizes, b.scope) > cellCount(sizes, a.scope);
  const [large, small] = swap ? [b, a] : [a, b];
  const joined = [...small.scope.filter((variable) => !large.scope.includes(variable)), ...large.scope];
  const work = cellCount(sizes, joined);
  let best: Arrangement = { swap, out: isFixed ? scope : joined.filter((variable) => scope.includes(variable)) };
  if (work < SEARCH_WORK) return best;

  let least = Infinity;
  for (const [first, second] of [
    [large, small],
    [small, large],
  ]) {
    for (const option of arrangements(sizes, first, second, scope, isFixed, first === b)) {
      const copying = (layout: Layout, copy?: readonly Variable[]) =>
        copy ? 30 + timeOf(loopsFor(sizes, layout, SCALAR, copy)) : 0;
      const loops = loopsFor(
        sizes,
        option.a ? dense(sizes, option.a) : first,
        option.b ? dense(sizes, option.b) : second,
        option.out,
      );
      const time = copying(first, option.a) + copying(second, option.b) + timeOf(loops);
      if (time < least) [best, least] = [option, time];
    }
  }
  return best;
}
