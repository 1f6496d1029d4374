import type { Variable } from '../network/network.js';

/**
 * A table's network as a tree that messages pass over. It is plain data, and its numbers lie in a heap. Each variable
 * has a node, which in a mixture also holds the component. A variable with several parents adds nodes for its cliques.
 */
export interface JunctionTree {
  readonly nodes: readonly TreeNode[];
  /** By variable: its node's place. */
  readonly homes: readonly number[];
  /** The place of the node that a query with no free variable passes its messages toward. */
  readonly hub: number;
}

/** Its states are the combinations of values that some row has, ordered by the value of its own variable. */
export interface TreeNode {
  /** NO_VARIABLE for a clique, each of whose states counts as a value. */
  readonly variable: Variable;
  readonly values: number;
  readonly states: number;
  /** Whether its states are just its values. */
  readonly isPlain: boolean;
  /** The first state of each value, and the end of the last. */
  readonly starts: Int32Array;
  /** The addresses of the probabilities of its states, and of its values. */
  readonly marginal: number;
  readonly valueMarginal: number;
  /** The edges by which messages arrive. */
  readonly edges: Edge[];
  /** By variable: which of those edges leads to it, or -1 for its own. */
  readonly toward: Int16Array;
}

/** One direction of an edge: the probability of each state where it comes from, given each state where it arrives. */
export interface Edge {
  readonly from: number;
  /** The place of the other direction among the edges of `from`. */
  readonly back: number;
  readonly table: StoredTable;
}

/** Dense, it has a padded row for each value of its source. Sparse, it is laid out as the `spread` kernel wants. */
export interface StoredTable {
  readonly form: 'dense' | 'sparse';
  readonly at: number;
  /** The work of visiting all of it. */
  readonly work: number;
}

export const NO_VARIABLE = -1;
