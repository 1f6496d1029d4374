import type { Variable } from '../../inference/network/network.js';
import { sortedBy } from '../../inference/sparse/stored-table.js';
import { type Observed, type Partition, pickRows } from './observed.js';
import { openWorkbench } from './workbench.js';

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

/** Terms are multiples of this, so their sum is the same in any order, and equivalent columns tie. */
const TERM_UNIT = 2 ** -24;

let terms = new Float64Array(0);

/** n log n, less the penalty, for each count up to `rows` at least. */
function termsUpTo(rows: number): Float64Array {
  if (terms.length <= rows) {
    terms = new Float64Array(rows + 1);
    for (let n = 1; n <= rows; n++) terms[n] = TERM_UNIT * Math.round((n * Math.log(n) - CELL_PENALTY) / TERM_UNIT);
  }
  return terms;
}

/** Returns a function that gives Σ n log n over the cells of the component and up to two variables. */
function logLikelihoodTerms(variables: readonly Observed[], partition: Partition) {
  const rows = partition.states.length;
  const stride = Math.ceil(rows / 2);
  const { at, cells, halves, kernels } = openWorkbench({
    counts: MAX_FACTOR_CELLS,
    terms: 2 * (rows + 1),
    states: stride * (variables.length + 1),
  });
  cells.set(termsUpTo(rows).subarray(0, rows + 1), at.terms / 2);
  // Counted a component at a time, the cells stay in the processor's cache.
  const { order, starts } = sortedBy(partition.states, partition.size);
  for (const [variable, { states }] of pickRows(variables, order).entries())
    halves.set(states, 2 * (at.states + variable * stride));
  // The variable after the last has one state.
  return (a = variables.length, b = variables.length) => {
    const [statesA, statesB] = [at.states + a * stride, at.states + b * stride];
    const [sizeA, sizeB] = [variables[a]?.size ?? 1, variables[b]?.size ?? 1];
    let sum = 0;
    for (let z = 0; z < partition.size; z++)
      sum += kernels.sumTerms(at.counts, at.terms, statesA, sizeA, statesB, sizeB, starts[z], starts[z + 1]);
    return sum;
  };
}

/**
 * The parents of each variable in the forest of greatest mutual information given the component, by Prim's method.
 * All components share it.
 */
export function chowLiu(variables: readonly Observed[], partition: Partition, guidance: Guidance = {}): Variable[][] {
  const { hot, joint = [], required = [], forbidden = [] } = guidance;
  const has = (edges: readonly Edge[], a: Variable, b: Variable) =>
    edges.some((edge) => edge.includes(a) && edge.includes(b));
  const termOf = logLikelihoodTerms(variables, partition);
  const alone = variables.map((_, variable) => termOf(variable));
  const base = termOf();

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
    for (const other of outside) {
      const fits = partition.size * variables[next].size * variables[other].size <= MAX_FACTOR_CELLS;
      let strength = 0;
      if (has(required, next, other)) strength = Infinity;
      else if (fits && !has(forbidden, next, other)) strength = termOf(next, other) - alone[next] - alone[other] + base;
      // A second required edge closes a cycle, and so makes a second parent.
      if (strength === Infinity && links[other].strength === Infinity) links[other].parents.push(next);
      else if (strength > links[other].strength) links[other] = { parents: [next], strength };
    }
  }
  return links.map(({ parents }) => parents);
}
