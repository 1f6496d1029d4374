import { padded } from '../kernels/vector-kernels.js';
import type { Account } from '../memory/accounts.js';
import { SIMD_WORK } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';
import { type Edge, type JunctionTree, NO_VARIABLE, type TreeNode } from './junction-tree.js';

/**
 * A materialized factor: for each state of a node, the probability that each of some variables is at most each of its
 * values. Evidence that is an interval then takes a few of its rows, added and subtracted.
 */
export interface CumulativeFactor {
  readonly node: number;
  /** Whether the component is summed out, so that a row has a cell for each value of the node and not each state. */
  readonly isByValue: boolean;
  /** Ascending, the last fastest. */
  readonly variables: readonly Variable[];
  at: number;
  account: Account;
}

/** By node. */
export type Factors = readonly (readonly CumulativeFactor[])[];

/** The chance of the evidence behind an edge, given each state where it arrives. */
export interface Message {
  readonly edge: Edge;
  readonly source: Product;
  /** The variables with evidence behind it, ascending. */
  readonly variables: readonly Variable[];
}

/** Some messages to one node, read from a factor. They remain for evidence that the factor serves badly. */
export interface Lookup {
  readonly factor: CumulativeFactor;
  readonly messages: readonly Message[];
  readonly variables: readonly Variable[];
}

/** The product of what arrives at a node. */
export interface Product {
  readonly place: number;
  readonly node: TreeNode;
  readonly hasEvidence: boolean;
  readonly messages: readonly Message[];
  readonly lookups: readonly Lookup[];
  /** The work expected. */
  readonly work: number;
}

/** The compiled form of a shape: the product at its root, or a factor that answers for all of it. */
export interface Plan {
  readonly root: Product;
  readonly lookup: Lookup | undefined;
  readonly work: number;
}

/** The share of a node's states that evidence on it usually leaves. */
const SPARED = 0.6;
/** The rows of a factor that one variable's evidence usually takes: an interval has two ends, which may be partial. */
const ROWS_PER_VARIABLE = 2.3;
/** A factor's rows come from main memory rather than from the processor's cache. */
export const LOOKUP_WORK = 1.5 * SIMD_WORK;
const CALL_WORK = 150;
const NO_LOOKUPS: readonly Lookup[] = [];

export const widthOf = (node: TreeNode, isByValue: boolean) => padded(isByValue ? node.values : node.states);

export function covers(factor: CumulativeFactor, variables: readonly Variable[]): boolean {
  if (variables.length > factor.variables.length) return false;
  for (let i = 0; i < variables.length; i++) if (!factor.variables.includes(variables[i])) return false;
  return true;
}

function lookupWork(variables: number, cells: number): number {
  let work = LOOKUP_WORK * cells;
  for (let i = 0; i < variables; i++) work *= ROWS_PER_VARIABLE;
  return CALL_WORK + work;
}

const cellsLeft = (node: TreeNode, hasEvidence: boolean) => node.states * (hasEvidence ? SPARED : 1);

function messageWork({ edge, source }: Message, target: TreeNode): number {
  return CALL_WORK + source.work + edge.table.work * (source.hasEvidence ? SPARED : 1) + SIMD_WORK * target.states;
}

function productOf(
  place: number,
  node: TreeNode,
  hasEvidence: boolean,
  messages: readonly Message[],
  lookups: readonly Lookup[],
): Product {
  const cells = cellsLeft(node, hasEvidence);
  const inputs = messages.length + lookups.length;
  let work = inputs > 1 ? SIMD_WORK * cells * inputs : 0;
  for (const message of messages) work += messageWork(message, node);
  for (const { variables } of lookups) work += lookupWork(variables.length, cells);
  return { place, node, hasEvidence, messages, lookups, work };
}

/** Branches without evidence are pruned, since their messages are all 1. */
export function plainProduct(tree: JunctionTree, place: number, variables: readonly Variable[]): Product {
  const node = tree.nodes[place];
  const messages: Message[] = [];
  for (let i = 0; i < node.edges.length; i++) {
    let behind: Variable[] | undefined;
    for (const variable of variables) {
      if (node.toward[variable] !== i) continue;
      behind ??= [];
      behind.push(variable);
    }
    if (behind)
      messages.push({ edge: node.edges[i], source: plainProduct(tree, node.edges[i].from, behind), variables: behind });
  }
  return productOf(place, node, variables.includes(node.variable), messages, NO_LOOKUPS);
}

/** Where the evidence meets on its way to the hub. */
function meetingPoint(tree: JunctionTree, variables: readonly Variable[]): number {
  let meeting = tree.hub;
  for (let place = meeting; ; ) {
    const { toward, edges, variable: own } = tree.nodes[place];
    if (own !== NO_VARIABLE) meeting = place;
    const edge = toward[variables[0]];
    if (!(edge >= 0) || variables.some((variable) => toward[variable] !== edge)) return meeting;
    place = edges[edge].from;
  }
}

/** A plan that uses no factor. With `free` as NO_VARIABLE, its result is to be summed. */
export function plainPlan(tree: JunctionTree, variables: readonly Variable[], free: Variable): Plan {
  const root = plainProduct(tree, free === NO_VARIABLE ? meetingPoint(tree, variables) : tree.homes[free], variables);
  return { root, lookup: undefined, work: root.work + SIMD_WORK * root.node.states };
}

/** The factor that saves the most on some of the messages to a node, if any saves. */
function bestFactor(
  { node, hasEvidence }: Product,
  messages: readonly Message[],
  factors: readonly CumulativeFactor[],
) {
  const cells = cellsLeft(node, hasEvidence);
  let best: CumulativeFactor | undefined;
  let most = 0;
  for (const factor of factors) {
    if (factor.isByValue) continue;
    let variables = 0;
    let saved = -SIMD_WORK * cells;
    for (const message of messages) {
      if (!covers(factor, message.variables)) continue;
      variables += message.variables.length;
      saved += messageWork(message, node) + SIMD_WORK * cells;
    }
    saved -= lookupWork(variables, cells);
    if (saved <= most) continue;
    best = factor;
    most = saved;
  }
  return best;
}

/** Replaces messages by look-ups for as long as one saves work, the best first. */
function usingFactors(plain: Product, factors: Factors): Product {
  if (plain.messages.length === 0) return plain;
  let messages: Message[] = [];
  for (const message of plain.messages) {
    const source = usingFactors(message.source, factors);
    messages.push(source === message.source ? message : { edge: message.edge, source, variables: message.variables });
  }
  const lookups: Lookup[] = [];
  while (messages.length > 0) {
    const factor = bestFactor(plain, messages, factors[plain.place]);
    if (!factor) break;
    const covered: Message[] = [];
    const rest: Message[] = [];
    for (const message of messages) (covers(factor, message.variables) ? covered : rest).push(message);
    const variables = factor.variables.filter((variable) =>
      covered.some((message) => message.variables.includes(variable)),
    );
    lookups.push({ factor, messages: covered, variables });
    messages = rest;
  }
  return productOf(plain.place, plain.node, plain.hasEvidence, messages, lookups);
}

/** Whether a factor that is by value answers a whole shape. */
export function answers(tree: JunctionTree, factor: CumulativeFactor, variables: readonly Variable[], free: Variable) {
  const own = tree.nodes[factor.node].variable;
  if (!factor.isByValue || (free !== NO_VARIABLE && free !== own)) return false;
  if (variables.length > factor.variables.length + 1) return false;
  return variables.every((variable) => variable === own || factor.variables.includes(variable));
}

/** The cheapest plan that the factors allow, from the shape's plain one. */
export function planWith(
  tree: JunctionTree,
  factors: Factors,
  plain: Plan,
  variables: readonly Variable[],
  free: Variable,
): Plan {
  const root = usingFactors(plain.root, factors);
  let best: Plan = { root, lookup: undefined, work: root.work + SIMD_WORK * root.node.states };
  for (const own of free === NO_VARIABLE ? factors : [factors[plain.root.place]]) {
    for (const factor of own) {
      if (!answers(tree, factor, variables, free)) continue;
      const node = tree.nodes[factor.node];
      const others = variables.filter((variable) => variable !== node.variable);
      const work = lookupWork(others.length, node.values);
      if (work >= best.work || others.length === 0) continue;
      const there =
        factor.node === root.place ? root : usingFactors(plainProduct(tree, factor.node, variables), factors);
      best = { root: there, lookup: { factor, messages: [], variables: others }, work };
    }
  }
  return best;
}
