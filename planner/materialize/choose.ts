import type { Materialization } from '../inference/network/materialization.js';
import { CELL_BYTES, cellCount, type Network, type Variable } from '../inference/network/network.js';
import { networkOrder, subtree, type TreeNode } from '../inference/order/elimination-tree.js';
import { type Budget, usefulnessFor, type WeightedShape } from './benefit.js';
import { chooseExactly } from './dynamic-program.js';
import { chooseGreedily } from './greedy.js';
import { chooseHotFactors } from './hot-factors.js';
import { latticeTrees } from './lattice.js';

export type MaterializeOptions = {
  /** The order of the elimination tree. By default, the best for the whole network. */
  readonly order?: readonly Variable[];
} & (
  | { readonly method?: 'hot'; readonly bytes: number }
  | ({
      /** The paper's methods, which keep no query variable. */
      readonly method: 'exact' | 'greedy';
      readonly shrunk?: readonly (readonly Variable[])[];
    } & ({ readonly count: number } | { readonly bytes: number }))
);

/** The dynamic program is quadratic in its budget, so sizes are rounded up to this many parts of it. */
const BYTE_STEPS = 512;

function materializationOf(node: TreeNode): Materialization {
  const nodes = subtree(node);
  return { factors: nodes.flatMap(({ factors }) => factors), summed: nodes.map(({ variable }) => variable) };
}

function byteBudget({ sizes }: Network, bytes: number, steps: number): Budget {
  const cells = Math.floor(bytes / CELL_BYTES);
  const unit = Math.max(1, Math.ceil(cells / steps));
  return { total: Math.floor(cells / unit), sizeOf: ({ scope }) => Math.ceil(cellCount(sizes, scope) / unit) };
}

/** The factors that save the workload most within the budget. Pass them to `createEngine`. */
export function chooseMaterializations(
  network: Network,
  workload: readonly WeightedShape[],
  options: MaterializeOptions,
): Materialization[] {
  const limit = 'count' in options ? options.count : options.bytes;
  if (!(limit >= 0 && limit < Infinity))
    throw new RangeError('the budget, count or bytes, must be a finite number from 0 up');
  const order = options.order ?? networkOrder(network);
  if (options.method !== 'exact' && options.method !== 'greedy')
    return chooseHotFactors(network, workload, order, limit).map(materializationOf);

  const served = latticeTrees(network, workload, order, options.shrunk ?? []);
  const forest = { nodes: served.flatMap(({ tree }) => tree.nodes), roots: served.flatMap(({ tree }) => tree.roots) };
  const isExact = options.method === 'exact';
  const budget =
    'count' in options
      ? { total: Math.floor(limit), sizeOf: () => 1 }
      : byteBudget(network, limit, isExact ? BYTE_STEPS : Infinity);
  return (isExact ? chooseExactly : chooseGreedily)(forest, usefulnessFor(served), budget).map(materializationOf);
}
