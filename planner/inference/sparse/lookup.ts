import { MAX_OPERANDS, type Workspace } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';
import type { JunctionTree } from './junction-tree.js';
import type { Likelihood } from './likelihood.js';
import { type CumulativeFactor, widthOf } from './plan.js';

/** A factor's cells are at most 1, so each row that is subtracted can leave this much rounding error. */
const ROUNDING = 2 ** -50;
/** A difference of rows whose cells are on average below this has lost too many digits. */
const RARE = 2 ** -15;

/**
 * Writes the rows of a factor, and their weights, that make up the evidence on `variables`. By summation by parts, a
 * row's weight along one variable is its value's weight less the next value's, which is 0 inside an interval. Returns
 * their number, or -1 if that is over `most`.
 */
export function writeTerms(
  { machine: { cells, words }, operands }: Workspace,
  tree: JunctionTree,
  factor: CumulativeFactor,
  variables: readonly Variable[],
  evidence: readonly Likelihood[],
  offset: number,
  most: number,
): number {
  const limit = Math.min(most, MAX_OPERANDS);
  let stride = widthOf(tree.nodes[factor.node], factor.isByValue);
  let count = 1;
  words[2 * operands] = factor.at + offset;
  cells[operands + 1] = 1;
  for (let i = factor.variables.length - 1; i >= 0; i--) {
    const variable = factor.variables[i];
    const { values } = tree.nodes[tree.homes[variable]];
    const own = variables.includes(variable) ? evidence[variable] : undefined;
    // The last value with any weight comes last, and replaces the terms so far. Without evidence, it alone sums them all.
    const last = own ? own.to - 1 : values - 1;
    const before = count;
    for (let value = own ? Math.max(0, own.from - 1) : last; own && value < last; value++) {
      const weight = cells[own.at + value] - cells[own.at + value + 1];
      if (weight === 0) continue;
      if (count + before > limit) return -1;
      for (let term = operands; term < operands + 2 * before; term += 2, count++) {
        words[2 * (operands + 2 * count)] = words[2 * term] + value * stride;
        cells[operands + 2 * count + 1] = cells[term + 1] * weight;
      }
    }
    for (let term = operands; term < operands + 2 * before; term += 2) {
      words[2 * term] += last * stride;
      if (own) cells[term + 1] *= cells[own.at + last];
    }
    stride *= values;
  }
  return count > limit ? -1 : count;
}

/** Adds up the terms that were written. Returns false if the evidence is so rare that their rounding would show. */
export function readFactor(space: Workspace, out: number, length: number, terms: number): boolean {
  const { cells } = space.machine;
  let subtracted = 0;
  for (let term = 0; term < terms; term++) subtracted -= Math.min(0, cells[space.operands + 2 * term + 1]);
  const total = space.kernels.combine(out, length, space.operands, terms, ROUNDING * subtracted);
  return total >= RARE * subtracted * length || subtracted === 0;
}
