import type { Family } from './network/families.js';
import { cellCount, type Variable } from './network/network.js';
import type { Steps } from './network/steps.js';
import { multiplyInto, type SparseMatrix, sparseMatrix, transposed } from './sparse-matrix.js';

export type Weights = ReadonlyMap<Variable, Float64Array>;

/**
 * Variable elimination on a tree, or a mixture of trees, over only the cells that some row has reached. Every
 * variable's marginal is materialized, so a query touches just the edges between its own variables.
 */
export interface SparseTree {
  /**
   * Adds `scale` times P(free, evidence) to `into`. What depends on `evidence` alone is kept for the next query with
   * the same object, so evidence that varies between related queries goes in `more`.
   */
  add(into: Float64Array, scale: number, evidence: Weights, more?: Weights, free?: readonly Variable[]): void;
  /** About how many cells it visits for those free variables. */
  cost(free: readonly Variable[]): number;
  /** Cells visited so far. */
  readonly work: number;
}

/** A variable together with the component. Its states are the pairs that occur. */
interface Node {
  readonly variable: Variable;
  readonly values: Uint16Array;
  readonly rows: Float64Array;
  readonly inverseRows: Float64Array;
  readonly arrivals: Arrival[];
  readonly product: Float64Array;
}

/** One direction of an edge. */
interface Arrival {
  readonly from: Node;
  /** By variable: whether it lies on the side that this comes from. */
  readonly behind: Uint8Array;
  /** The rows in each state where it arrives and each state where it comes from. */
  readonly counts: SparseMatrix;
  readonly message: Float64Array;
  madeFor: Weights | undefined;
}

const NO_WEIGHTS: Weights = new Map();
const [IDLE, STEADY, VARYING] = [0, 1, 2];

/** The last variable, if it is a parent of all the others. */
function componentOf(families: readonly Family[]): Variable | undefined {
  const last = families.length - 1;
  return last > 0 && families.every(({ parents }, variable) => variable === last || parents.at(-1) === last)
    ? last
    : undefined;
}

/** Whether no variable has more than one parent beside the component. */
export function isTree(families: readonly Family[]): boolean {
  const most = componentOf(families) === undefined ? 1 : 2;
  return families.length > 0 && families.every(({ parents }) => parents.length <= most);
}

function filledCells(counts: Float32Array): Int32Array {
  const cells: number[] = [];
  for (let cell = 0; cell < counts.length; cell++) if (counts[cell] > 0) cells.push(cell);
  return new Int32Array(cells);
}

/** `hub` is the variable that most queries leave free. */
export function* buildSparseTree(families: readonly Family[], hub: Variable): Steps<SparseTree> {
  // Without a mixture, a variable with one state stands in for the component, and joins the forest into one tree.
  const top = componentOf(families) ?? families.length;
  const total = families[0].counts.reduce((a, b) => a + b, 0);
  const all =
    top < families.length ? families : [...families, { size: 1, parents: [], counts: Float32Array.of(total) }];
  const components = all[top].size;
  const parentOf = all.map(({ parents }) => parents[0] ?? top);

  const filled: Int32Array[] = [];
  const stateOf: Int32Array[] = [];
  const nodes: Node[] = [];
  for (const [variable, { size, counts }] of all.entries()) {
    const rows = new Float64Array(variable === top ? size : components * size);
    filled.push(filledCells(counts));
    for (const cell of filled[variable]) rows[cell % rows.length] += counts[cell];
    const pairs: number[] = [];
    stateOf.push(new Int32Array(rows.length).map((_, pair) => (rows[pair] > 0 ? pairs.push(pair) - 1 : 0)));
    const own = new Float64Array(pairs.length).map((_, state) => rows[pairs[state]]);
    const values = new Uint16Array(pairs.length).map((_, state) => pairs[state] % size);
    nodes.push({
      variable,
      values,
      rows: own,
      inverseRows: own.map((count) => 1 / count),
      arrivals: [],
      product: new Float64Array(own.length),
    });
    yield;
  }

  for (let child = 0; child < top; child++) {
    const [parent, { size, counts }, cells] = [parentOf[child], all[child], filled[child]];
    const block = components * size;
    const own = cells.map((cell) => stateOf[child][cell % block]);
    const above = cells.map((cell) => {
      const component = Math.floor((cell % block) / size);
      return stateOf[parent][parent === top ? component : component * all[parent].size + Math.floor(cell / block)];
    });
    const below = new Uint8Array(all.length).map((_, variable) => {
      let at = variable;
      while (at !== child && at !== top) at = parentOf[at];
      return Number(at === child);
    });
    const message = (at: Variable) => new Float64Array(nodes[at].rows.length);
    const values = new Float32Array(cells.length).map((_, i) => counts[cells[i]]);
    const upward = sparseMatrix(above, own, values, nodes[parent].rows.length, nodes[child].rows.length);
    nodes[parent].arrivals.push({
      from: nodes[child],
      behind: below,
      counts: upward,
      message: message(parent),
      madeFor: undefined,
    });
    nodes[child].arrivals.push({
      from: nodes[parent],
      behind: below.map((is) => 1 - is),
      counts: transposed(upward),
      message: message(child),
      madeFor: undefined,
    });
    yield;
  }

  let steady = NO_WEIGHTS;
  let varying = NO_WEIGHTS;

  function kindOf({ behind }: Arrival): number {
    for (const variable of varying.keys()) if (behind[variable]) return VARYING;
    for (const variable of steady.keys()) if (behind[variable]) return STEADY;
    return IDLE;
  }

  /** The chance of the evidence on one side of an edge, given each state on the other. */
  function messageOf(arrival: Arrival, at: Node, kind: number): Float64Array {
    const { from, counts, message } = arrival;
    if (kind === STEADY && arrival.madeFor === steady) return message;
    const product = productAt(from, at);
    tree.work += multiplyInto(message, counts, product, at.inverseRows);
    arrival.madeFor = kind === STEADY ? steady : undefined;
    return message;
  }

  function productAt(node: Node, except?: Node): Float64Array {
    const { variable, values, arrivals, product } = node;
    const weights = varying.get(variable) ?? steady.get(variable);
    let soFar: Float64Array | undefined;
    if (weights) {
      for (let state = 0; state < product.length; state++) product[state] = weights[values[state]];
      soFar = product;
    }
    for (const arrival of arrivals) {
      const kind = arrival.from === except ? IDLE : kindOf(arrival);
      if (kind === IDLE) continue;
      const message = messageOf(arrival, node, kind);
      if (soFar) for (let state = 0; state < product.length; state++) product[state] = soFar[state] * message[state];
      soFar = soFar ? product : message;
    }
    tree.work += product.length;
    return soFar ?? product.fill(1);
  }

  /** Where the evidence meets on its way to the hub, so that a later query there finds the messages made. */
  function meetingPoint(node: Node, cameFrom?: Node): [Node, Node | undefined] {
    const active = node.arrivals.filter((arrival) => arrival.from !== cameFrom && kindOf(arrival) !== IDLE);
    const isHere = active.length !== 1 || steady.has(node.variable) || varying.has(node.variable);
    return isHere ? [node, cameFrom] : meetingPoint(active[0].from, node);
  }

  function addOver(into: Float64Array, scale: number, evidence: Weights, more: Weights, free?: Variable): void {
    steady = evidence;
    varying = more;
    const [node, except] = free === undefined ? meetingPoint(nodes[hub]) : [nodes[free], undefined];
    const { rows, values } = node;
    const product = productAt(node, except);
    const share = scale / total;
    if (free !== undefined) {
      for (let state = 0; state < rows.length; state++) into[values[state]] += share * rows[state] * product[state];
      return;
    }
    let sum = 0;
    for (let state = 0; state < rows.length; state++) sum += rows[state] * product[state];
    into[0] += share * sum;
  }

  const sizes = all.map(({ size }) => size);

  /** Every free variable but the last is fixed at each of its states in turn. */
  function add(
    into: Float64Array,
    scale: number,
    evidence: Weights,
    more = NO_WEIGHTS,
    free: readonly Variable[] = [],
  ) {
    if (free.length <= 1) return addOver(into, scale, evidence, more, free[0]);
    const [first, ...rest] = free;
    const [weights, only] = [more.get(first) ?? evidence.get(first), new Float64Array(sizes[first])];
    const fixed = new Map(more).set(first, only);
    const block = into.length / only.length;
    for (let state = 0; state < only.length; state++) {
      only[state] = weights?.[state] ?? 1;
      if (only[state] > 0) add(into.subarray(state * block, (state + 1) * block), scale, evidence, fixed, rest);
      only[state] = 0;
    }
  }

  /** One state of a fixed variable reaches few cells of its first edge, so the edges beyond it make up the work. */
  function cost(free: readonly Variable[]): number {
    const fixed = free.slice(0, -1);
    const toward = (node: Node, except?: Node): number =>
      node.arrivals
        .filter(({ from, behind }) => from !== except && fixed.some((variable) => behind[variable]))
        .reduce((sum, { from, counts }) => sum + counts.byRow.values.length / 4 + toward(from, node), node.rows.length);
    return cellCount(sizes, fixed) * toward(nodes[free.at(-1) ?? hub]);
  }

  const tree = { add, cost, work: 0 };
  return tree;
}

const DENSE_CELLS = 100_000;

/** A large tree has few of its cells filled, so it is quicker to visit those than to run dense kernels over all. */
export function isSparse(families: readonly Family[]): boolean {
  return isTree(families) && families.reduce((cells, { counts }) => cells + counts.length, 0) > DENSE_CELLS;
}
