import { createEngine } from '../dense/engine.js';
import { addressOf, type Heap } from '../memory/heap.js';
import { type Family, filledCells, networkOf } from '../network/families.js';
import { cellCount, type Network, topologicalOrder, type Variable } from '../network/network.js';
import { sumOf } from '../network/sum.js';
import { eliminationTree, networkOrder } from '../order/elimination-tree.js';
import { type JunctionTree, NO_VARIABLE, type TreeNode } from './junction-tree.js';
import { storeTable } from './stored-table.js';

/** The filled cells of a table over `scope`, in any scale. */
interface Joint {
  readonly scope: readonly Variable[];
  readonly cells: Int32Array;
  readonly weights: Float64Array;
}

/** A node while the tree is built. */
interface Place {
  readonly place: number;
  readonly node: TreeNode;
  readonly scope: readonly Variable[];
  /** By cell of a table over `scope`. */
  readonly stateOf: Int32Array;
}

/** In a mixture, the last variable is a parent of all the others. */
function componentOf(families: readonly Family[]): Variable[] {
  const last = families.length - 1;
  const isMixture = last > 0 && families.every(({ parents }, variable) => variable === last || parents.at(-1) === last);
  return isMixture ? [last] : [];
}

/** Whether each variable's parents all lie in one parent's family. Its counts are then the model's own marginal. */
function isDecomposable(families: readonly Family[]): boolean {
  const holdsAll = (parent: Variable, parents: readonly Variable[]) =>
    parents.every((other) => other === parent || families[parent].parents.includes(other));
  return families.every(({ parents }) => parents.length === 0 || parents.some((parent) => holdsAll(parent, parents)));
}

function filled(scope: readonly Variable[], values: Float32Array | Float64Array): Joint {
  const cells = filledCells(values instanceof Float32Array ? values : new Float32Array(values));
  const weights = new Float64Array(cells.length);
  for (let i = 0; i < cells.length; i++) weights[i] = values[cells[i]];
  return { scope, cells, weights };
}

/** An elimination order that ends with the component, and a way to get the joint table of each of its cliques. */
function cliquesOf(families: readonly Family[], component: readonly Variable[]) {
  const scopes = families.map(({ parents }, variable) => ({
    scope: [...parents, variable],
    values: new Float64Array(),
  }));
  const structure: Network = networkOf(families, scopes);
  if (isDecomposable(families)) {
    const jointOf = (variable: Variable) => filled(scopes[variable].scope, families[variable].counts);
    return { tree: eliminationTree(structure, topologicalOrder(structure).reverse()), jointOf };
  }
  const order = [...networkOrder(structure).filter((variable) => !component.includes(variable)), ...component];
  const engine = createEngine(networkOf(families), { maxWork: Infinity });
  const jointOf = (variable: Variable, separator: readonly Variable[]) =>
    filled([...separator, variable], engine.query(new Map(), [...separator, variable]).values);
  return { tree: eliminationTree(structure, order), jointOf };
}

/** For each of the joint's cells: its cell in a table over some of its variables. */
function projected(sizes: readonly number[], joint: Joint, scope: readonly Variable[]): Int32Array {
  const result = new Int32Array(joint.cells.length);
  for (const variable of scope) {
    const [size, stride] = [sizes[variable], cellCount(sizes, joint.scope.slice(joint.scope.indexOf(variable) + 1))];
    for (let i = 0; i < result.length; i++) result[i] = result[i] * size + (((joint.cells[i] / stride) | 0) % size);
  }
  return result;
}

function makeNode(heap: Heap, sizes: readonly number[], variable: Variable, scope: readonly Variable[], joint: Joint) {
  const weights = new Float64Array(cellCount(sizes, scope));
  const total = sumOf(joint.weights);
  projected(sizes, joint, scope).forEach((cell, i) => {
    weights[cell] += joint.weights[i];
  });
  const isPlain = variable === NO_VARIABLE || scope.length === 1;
  const keepsAll = isPlain && variable !== NO_VARIABLE;
  const cells: number[] = [];
  const stateOf = new Int32Array(weights.length);
  for (let cell = 0; cell < weights.length; cell++)
    stateOf[cell] = keepsAll || weights[cell] > 0 ? cells.push(cell) - 1 : -1;

  const values = isPlain ? cells.length : sizes[variable];
  const marginal = new Float64Array(cells.length).map((_, state) => weights[cells[state]] / total);
  const [starts, valueMarginal] = [new Int32Array(values + 1), new Float64Array(values)];
  cells.forEach((cell, state) => {
    const value = isPlain ? state : Math.floor(cell / (weights.length / values));
    starts[value + 1]++;
    valueMarginal[value] += marginal[state];
  });
  for (let value = 0; value < values; value++) starts[value + 1] += starts[value];
  const node: TreeNode = {
    variable,
    values,
    states: cells.length,
    isPlain,
    starts: heap.share(starts),
    marginal: addressOf(heap.share(marginal)),
    valueMarginal: addressOf(heap.share(valueMarginal)),
    edges: [],
    toward: new Int16Array(sizes.length).fill(-1),
  };
  return { node, scope, stateOf };
}

function connect(heap: Heap, sizes: readonly number[], a: Place, b: Place, joint: Joint): void {
  const [inA, inB] = [a, b].map(({ scope, stateOf }) => projected(sizes, joint, scope).map((cell) => stateOf[cell]));
  const { weights } = joint;
  const [toA, toB] = [a.node.edges.length, b.node.edges.length];
  const table = (source: Place, sources: Int32Array, target: Place, targets: Int32Array) =>
    storeTable(heap, source.node, target.node, { sources, targets, weights });
  a.node.edges.push({ from: b.place, back: toB, table: table(b, inB, a, inA) });
  b.node.edges.push({ from: a.place, back: toA, table: table(a, inA, b, inB) });
}

function findDirections(nodes: readonly TreeNode[], homes: readonly number[]): void {
  homes.forEach((home, variable) => {
    const reached = [nodes[home]];
    for (const node of reached) {
      node.edges.forEach(({ from, back }, edge) => {
        if (edge === node.toward[variable]) return;
        nodes[from].toward[variable] = back;
        reached.push(nodes[from]);
      });
    }
  });
}

/** The node of the variable with the most neighbours, which most paths pass through. */
function busiest(nodes: readonly TreeNode[], homes: readonly number[]): number {
  return homes.reduce((best, home) => (nodes[home].edges.length > nodes[best].edges.length ? home : best));
}

export function buildJunctionTree(heap: Heap, families: readonly Family[]): JunctionTree {
  const sizes = families.map(({ size }) => size);
  const component = componentOf(families);
  const { tree, jointOf } = cliquesOf(families, component);
  const own = (scope: readonly Variable[]) => scope.filter((variable) => !component.includes(variable));
  const nodes: TreeNode[] = [];
  function add(variable: Variable, scope: readonly Variable[], joint: Joint, beside?: Place): Place {
    const place = { ...makeNode(heap, sizes, variable, [...scope, ...component], joint), place: nodes.length };
    nodes.push(place.node);
    if (beside) connect(heap, sizes, beside, place, joint);
    return place;
  }

  // Without a mixture, a node with one state joins the forest into one tree.
  const certain = { scope: [], cells: Int32Array.of(0), weights: Float64Array.of(1) };
  const top = add(component[0] ?? NO_VARIABLE, [], component.length > 0 ? jointOf(component[0], []) : certain);
  const homes = sizes.map(() => top);
  const separators = new Map<Variable, Place>();
  for (const { variable, scope, children } of tree.nodes.toReversed()) {
    if (component.includes(variable)) continue;
    const joint = jointOf(variable, scope);
    const wide = children.filter((child) => own(child.scope).length > 1);
    const above = separators.get(variable) ?? homes[own(scope)[0]] ?? top;
    const clique = wide.length > 0 ? add(NO_VARIABLE, own(joint.scope), joint, above) : above;
    homes[variable] = add(variable, [variable], joint, clique);
    for (const child of wide) {
      const isWhole = child.scope.length === joint.scope.length;
      separators.set(child.variable, isWhole ? clique : add(NO_VARIABLE, own(child.scope), joint, clique));
    }
  }
  const places = homes.map(({ place }) => place);
  findDirections(nodes, places);
  return { nodes, homes: places, hub: busiest(nodes, places) };
}
