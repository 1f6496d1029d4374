import { openAccount } from '../memory/accounts.js';
import { OPERATION } from '../memory/operations.js';
import type { Workspace } from '../memory/workspace.js';
import { CELL_BYTES } from '../network/network.js';
import type { JunctionTree } from './junction-tree.js';
import type { Likelihood } from './likelihood.js';
import { type CumulativeFactor, plainProduct, widthOf } from './plan.js';
import { PlanRunner } from './plan-runner.js';

/** Messages for single values are shared between a factor's rows until they take this many cells. */
const SHARED_CELLS = 2 ** 19;

const sizesOf = (tree: JunctionTree, { variables }: CumulativeFactor) =>
  variables.map((variable) => tree.nodes[tree.homes[variable]].values);

export const rowsOf = (tree: JunctionTree, factor: CumulativeFactor) =>
  sizesOf(tree, factor).reduce((a, b) => a * b, 1);

export const bytesOf = (tree: JunctionTree, factor: CumulativeFactor) =>
  CELL_BYTES * rowsOf(tree, factor) * widthOf(tree.nodes[factor.node], factor.isByValue);

function observed(space: Workspace, variable: number, value: number, size: number): Likelihood {
  const name = space.tag(space.tag(OPERATION.state, size), value);
  const { at } = space.vector(name, size, 0, (out) => {
    space.kernels.clear(out, size);
    space.machine.cells[out + value] = 1;
    return size;
  });
  return { variable, name, at, from: value, to: value + 1 };
}

/** Adds to each row the one before it, along each variable in turn. */
function accumulate({ machine: { cells } }: Workspace, at: number, sizes: readonly number[], width: number): void {
  const end = at + sizes.reduce((a, b) => a * b, width);
  let stride = width;
  for (const size of sizes.toReversed()) {
    for (let start = at; start < end; start += size * stride)
      for (let cell = start + stride; cell < start + size * stride; cell++) cells[cell] += cells[cell - stride];
    stride *= size;
  }
}

/** Gives the factor its place in the heap, and fills it. No name may last in `space`. */
export function computeFactor(space: Workspace, tree: JunctionTree, factor: CumulativeFactor): void {
  const [sizes, rows] = [sizesOf(tree, factor), rowsOf(tree, factor)];
  const width = widthOf(tree.nodes[factor.node], factor.isByValue);
  factor.at = space.heap.allocate(rows * width);
  factor.account = openAccount(space.heap, bytesOf(tree, factor));
  const runner = new PlanRunner(space, tree, 0);
  const root = plainProduct(tree, factor.node, factor.variables);
  for (let row = 0; row < rows; row++) {
    if (row === 0 || space.requestCells > SHARED_CELLS) space.begin();
    const evidence: Likelihood[] = [];
    for (let i = sizes.length - 1, rest = row; i >= 0; rest = Math.floor(rest / sizes[i--]))
      evidence.unshift(observed(space, factor.variables[i], rest % sizes[i], sizes[i]));
    runner.conditional(factor.at + row * width, evidence, root, factor.isByValue);
  }
  accumulate(space, factor.at, sizes, width);
}
