import { CALL_COST } from '../inference/dense/planner.js';
import {
  CELL_BYTES,
  cellCount,
  type Network,
  type Variable,
  variablesOf,
  withAncestors,
} from '../inference/network/network.js';
import { seededRandom } from '../inference/network/random.js';
import { bestOrder } from '../inference/order/elimination-order.js';
import { type EliminationTree, eliminationTree, type TreeNode } from '../inference/order/elimination-tree.js';
import type { WeightedShape } from './benefit.js';
import { fillGreedily, parentsIn, savedBelow } from './greedy.js';

/** One factor, and each place in the workload's trees where it would be computed. */
interface Candidate {
  node: TreeNode;
  readonly bytes: number;
  readonly uses: Use[];
}

interface Use {
  readonly node: TreeNode;
  readonly candidate: Candidate;
  /** Weighted work saved. */
  readonly saving: number;
  readonly parents: ReadonlyMap<TreeNode, TreeNode>;
}

/** A factor that takes more than this to compute is never a candidate. */
const MAX_PRECOMPUTE = 2e8;

/**
 * Two ways to sum out all but a shape's own variables, after pruning. The order that suits the shape gives small
 * factors; the shared order gives factors that more shapes have in common.
 */
function treesFor(network: Network, shape: WeightedShape, shared: readonly Variable[]): EliminationTree[] {
  const asked = new Set(variablesOf(shape));
  const needed = withAncestors(network, asked);
  const sorted = [...needed].sort((a, b) => a - b);
  const isSummed = (variable: Variable) => needed.has(variable) && !asked.has(variable);
  const own = bestOrder(
    network.sizes,
    sorted.map((variable) => network.factors[variable].scope),
    sorted.filter(isSummed),
  ).order;
  return [own, shared.filter(isSummed)].map((order) => eliminationTree(network, order, sorted));
}

/** For each subtree: its work for this shape, and a name for its factor, which is the sum of its parts' marks. */
function measure({ sizes }: Network, tree: EliminationTree, shape: WeightedShape, marks: readonly number[][]) {
  const totals = new Map<TreeNode, { name: number; cost: number }>();
  for (const node of tree.nodes) {
    const unobserved = node.scope.filter((variable) => !shape.observed?.includes(variable));
    let name = node.factors.reduce((sum, factor) => sum + marks[factor][0], marks[node.variable][1]);
    let cost = CALL_COST * node.factors.length + sizes[node.variable] * cellCount(sizes, unobserved);
    for (const child of node.children) {
      name += totals.get(child)?.name ?? 0;
      cost += totals.get(child)?.cost ?? 0;
    }
    totals.set(node, { name, cost });
  }
  return { tree, totals, cost: tree.roots.reduce((sum, root) => sum + (totals.get(root)?.cost ?? 0), 0) };
}

/** Chooses factors that may keep query variables, by benefit per byte. */
export function chooseHotFactors(
  network: Network,
  workload: readonly WeightedShape[],
  order: readonly Variable[],
  bytes: number,
): TreeNode[] {
  // Two factors with one name would only make a worse choice, never a wrong answer.
  const random = seededRandom(1);
  const mark = () => Math.floor(random() * 2 ** 20) * 2 ** 20 + Math.floor(random() * 2 ** 20);
  const marks = network.sizes.map(() => [mark(), mark()]);
  const candidates = new Map<number, Candidate>();
  const uses = new Map<TreeNode, Use>();

  for (const shape of workload) {
    const measured = treesFor(network, shape, order).map((tree) => measure(network, tree, shape, marks));
    // No more can be saved than the cheaper tree costs.
    const cheapest = Math.min(...measured.map(({ cost }) => cost));
    for (const { tree, totals, cost: whole } of measured) {
      const parents = parentsIn(tree);
      for (const [node, { name, cost }] of totals) {
        const size = CELL_BYTES * cellCount(network.sizes, node.scope);
        if (node.totalCost > MAX_PRECOMPUTE || size > bytes) continue;
        const candidate = candidates.get(name) ?? { node, bytes: size, uses: [] };
        const use = { node, candidate, saving: (shape.weight * cost * cheapest) / whole, parents };
        if (node.totalCost < candidate.node.totalCost) candidate.node = node;
        candidates.set(name, candidate);
        candidate.uses.push(use);
        uses.set(node, use);
      }
    }
  }

  const chosen = new Set<Candidate>();
  const isChosen = (node: TreeNode) => chosen.has(uses.get(node)?.candidate as Candidate);
  function gainAt({ node, saving, parents }: Use): number {
    for (let above = parents.get(node); above; above = parents.get(above)) if (isChosen(above)) return 0;
    return saving - savedBelow(node, isChosen, (below) => uses.get(below)?.saving ?? 0);
  }
  const gainOf = (candidate: Candidate) => candidate.uses.reduce((gain, use) => gain + gainAt(use), 0);
  fillGreedily(chosen, candidates.values(), gainOf, { total: bytes, sizeOf: (candidate) => candidate.bytes });
  return [...chosen].map(({ node }) => node);
}
