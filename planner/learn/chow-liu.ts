import type { Network, Variable } from '../inference/network.js';

/** One variable's state in each row. */
export interface Observed {
  readonly size: number;
  readonly states: Uint16Array;
}

/** A variable's row counts for each state of its parents, laid out like its factor. */
export interface Family {
  readonly size: number;
  readonly parents: readonly Variable[];
  readonly counts: Uint32Array;
}

/** The structure is chosen on at most this many rows, evenly spread; the counts use them all. */
const STRUCTURE_ROWS = 200_000;

function countPairs(parent: Observed, child: Observed, step: number): Uint32Array {
  const counts = new Uint32Array(parent.size * child.size);
  const { states, size } = child;
  for (let at = 0; at < states.length; at += step) {
    const row = Math.floor(at);
    counts[parent.states[row] * size + states[row]]++;
  }
  return counts;
}

/** Σ n log n, plus Miller and Madow's allowance for the cells that chance alone fills. */
function concentration(counts: Uint32Array): number {
  let sum = 0;
  for (const count of counts) if (count > 0) sum += count * Math.log(count) - 0.5;
  return sum;
}

/** Mutual information times the rows, up to a constant. */
function dependence(a: Observed, b: Observed, step: number): number {
  const pairs = countPairs(a, b, step);
  const [byA, byB] = [new Uint32Array(a.size), new Uint32Array(b.size)];
  pairs.forEach((count, cell) => {
    byA[Math.floor(cell / b.size)] += count;
    byB[cell % b.size] += count;
  });
  return concentration(pairs) - concentration(byA) - concentration(byB);
}

/**
 * The spanning tree of greatest mutual information, by Prim's method. The `hot` variables are connected first, so
 * that no path between two of them loses information in a column that nobody asks about.
 */
export function chowLiu(variables: readonly Observed[], hot: ReadonlySet<Variable>): Family[] {
  const rows = variables[0]?.states.length ?? 0;
  const step = Math.max(1, rows / STRUCTURE_ROWS);
  const root: Observed = { size: 1, states: new Uint16Array(rows) };
  const links = variables.map(() => ({ parent: -1, strength: -Infinity }));
  const outside = new Set(variables.keys());
  while (outside.size > 0) {
    const waiting = [...outside].filter((variable) => hot.has(variable));
    const next = (waiting.length ? waiting : [...outside]).reduce((a, b) =>
      links[b].strength > links[a].strength ? b : a,
    );
    outside.delete(next);
    for (const other of outside) {
      const strength = dependence(variables[next], variables[other], step);
      if (strength > links[other].strength) links[other] = { parent: next, strength };
    }
  }
  return links.map(({ parent }, variable) => ({
    size: variables[variable].size,
    parents: parent < 0 ? [] : [parent],
    counts: countPairs(variables[parent] ?? root, variables[variable], 1),
  }));
}

export function networkOf(families: readonly Family[]): Network {
  const factors = families.map(({ size, parents, counts }, variable) => {
    const values = new Float64Array(counts.length);
    for (let start = 0; start < counts.length; start += size) {
      let total = 0;
      for (let i = start; i < start + size; i++) total += counts[i];
      for (let i = start; i < start + size; i++) values[i] = total > 0 ? counts[i] / total : 1 / size;
    }
    return { scope: [...parents, variable], values };
  });
  return { sizes: families.map(({ size }) => size), factors };
}
