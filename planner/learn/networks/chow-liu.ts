import type { Variable } from '../../inference/network/network.js';
import { cellsOf, type Observed, type Partition } from './observed.js';

export type Edge = readonly [Variable, Variable];

export interface Guidance {
  /** Connected first, so that no path between two of them loses information in a column that nobody asks about. */
  readonly hot?: ReadonlySet<Variable>;
  /** Variables that get one joint table. */
  readonly joint?: readonly Variable[];
  readonly required?: readonly Edge[];
  readonly forbidden?: readonly Edge[];
}

/** No factor is larger, unless its edge is required. */
export const MAX_FACTOR_CELLS = 600_000;
/** Miller and Madow's allowance, in nats, for each cell that chance alone may have filled. */
const CELL_PENALTY = 0.5;

const terms = Float64Array.from({ length: 4096 }, (_, n) => (n > 0 ? n * Math.log(n) - CELL_PENALTY : 0));

/** Σ n log n over the cells of `prefix` × `last`. It leaves `counts` all zero, as it found them. */
function logLikelihoodTerm(prefix: Int32Array, { size, states }: Observed, counts: Uint32Array): number {
  for (let row = 0; row < prefix.length; row++) counts[prefix[row] * size + states[row]]++;
  let sum = 0;
  for (let row = 0; row < prefix.length; row++) {
    const cell = prefix[row] * size + states[row];
    const n = counts[cell];
    sum += n < terms.length ? terms[n] : n * Math.log(n) - CELL_PENALTY;
    counts[cell] = 0;
  }
  return sum;
}

/**
 * The parents of each variable in the forest of greatest mutual information given the component, by Prim's method.
 * All components share it.
 */
export function chowLiu(variables: readonly Observed[], partition: Partition, guidance: Guidance = {}): Variable[][] {
  const { hot, joint = [], required = [], forbidden = [] } = guidance;
  const has = (edges: readonly Edge[], a: Variable, b: Variable) =>
    edges.some((edge) => edge.includes(a) && edge.includes(b));
  const counts = new Uint32Array(MAX_FACTOR_CELLS);
  const components = cellsOf([partition]);
  const alone = variables.map((variable) => logLikelihoodTerm(components, variable, counts));
  const base = logLikelihoodTerm(new Int32Array(components.length), partition, counts);

  const links = variables.map(() => ({ parents: [] as Variable[], strength: 0 }));
  const outside = new Set(variables.keys());
  const priority = (variable: Variable) =>
    links[variable].strength === Infinity ? 2 : Number(hot?.has(variable) ?? 0);
  for (let placed = 0; outside.size > 0; placed++) {
    const next =
      joint[placed] ??
      [...outside].reduce((a, b) => ((priority(b) - priority(a) || links[b].strength - links[a].strength) > 0 ? b : a));
    if (placed < joint.length) links[next].parents = joint.slice(0, placed);
    outside.delete(next);
    const prefix = cellsOf([partition, variables[next]]);
    for (const other of outside) {
      const fits = partition.size * variables[next].size * variables[other].size <= MAX_FACTOR_CELLS;
      let strength = 0;
      if (has(required, next, other)) strength = Infinity;
      else if (fits && !has(forbidden, next, other))
        strength = logLikelihoodTerm(prefix, variables[other], counts) - alone[next] - alone[other] + base;
      // A second required edge closes a cycle, and so makes a second parent.
      if (strength === Infinity && links[other].strength === Infinity) links[other].parents.push(next);
      else if (strength > links[other].strength) links[other] = { parents: [next], strength };
    }
  }
  return links.map(({ parents }) => parents);
}
