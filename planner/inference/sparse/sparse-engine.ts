import { BLOCK, padded, SPARSE_HEADER } from '../kernels/vector-kernels.js';
import type { Account } from '../memory/accounts.js';
import { addressOf } from '../memory/heap.js';
import { type Name, NO_NAME } from '../memory/names.js';
import { OPERATION } from '../memory/operations.js';
import { SIMD_WORK, type Vector, type Workspace } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';
import { type JunctionTree, NO_VARIABLE, type TreeNode } from './junction-tree.js';
import type { Likelihood } from './likelihood.js';
import { readFactor, writeTerms } from './lookup.js';
import {
  type Factors,
  LOOKUP_WORK,
  type Lookup,
  type Message,
  type Plan,
  type Product,
  plainPlan,
  plainProduct,
  planWith,
} from './plan.js';
import { type Compiled, PlanCache } from './plan-cache.js';

/** Evidence on some variables, in ascending order. */
export type Likelihoods = readonly Likelihood[];

/** Runs one thread's queries on a junction tree. */
export class SparseEngine {
  private readonly plans: PlanCache;
  /** By variable: the evidence of the running query. */
  private readonly evidence: Likelihood[] = [];

  /** `account` is credited with its messages that outlast a request. `onShape` hears of each query. */
  constructor(
    private readonly space: Workspace,
    readonly tree: JunctionTree,
    factors: Factors,
    private readonly account: Account,
    private readonly onShape?: (variables: readonly Variable[], free: Variable) => void,
  ) {
    this.plans = new PlanCache((variables, free) => {
      const plain = plainPlan(tree, variables, free);
      return { variables, plain, best: planWith(tree, factors, plain, variables, free) };
    });
  }

  /** P(free, evidence), for each value. A result with no name lasts until the next query. */
  marginal(evidence: Likelihoods, free: Variable): Vector {
    const { space } = this;
    const { variables, best } = this.start(evidence, free);
    const { node } = best.root;
    const name = this.nameOf(OPERATION.marginal, node.marginal, variables);
    return space.vector(name, node.values, this.account, (out) => this.runPlan(out, best));
  }

  /** P(evidence). Naming the variable that a later query will leave free spares that query its work. */
  probability(evidence: Likelihoods, free: Variable = NO_VARIABLE): number {
    if (evidence.length === 0) return 1;
    const { at, length } = this.marginal(evidence, free);
    return this.space.multiply(0, 0, length, [at]);
  }

  /** Adds `scale` times P(free, evidence) to `into`. Every free variable but the last is fixed at each value in turn. */
  addJoint(into: Float64Array, scale: number, evidence: Likelihoods, free: readonly Variable[], offset = 0): void {
    if (free.length === 0) {
      into[offset] += scale * this.probability(evidence);
    } else if (free.length === 1) {
      const { at, length } = this.marginal(evidence, free[0]);
      const { cells } = this.space.machine;
      for (let value = 0; value < length; value++) into[offset + value] += scale * cells[at + value];
    } else {
      this.addByValue(into, scale, evidence, free, offset);
    }
  }

  /** The work expected of a shape with no factors, which does not depend on what has been materialized. */
  plainWork(evidence: readonly { readonly variable: Variable }[], free: Variable): number {
    return this.plans.get(evidence, free).plain.work;
  }

  /** About the work of `addJoint`. One value of a fixed variable reaches few entries of its first table. */
  jointWork(free: readonly Variable[]): number {
    const { nodes, homes } = this.tree;
    const fixed = free.slice(0, -1);
    const toward = ({ node, messages }: Product): number =>
      messages.reduce((sum, { edge, source }) => sum + edge.table.work / 4 + toward(source), node.states);
    const queries = fixed.reduce((count, variable) => count * nodes[homes[variable]].values, 1);
    return queries * toward(plainProduct(this.tree, homes[free[fixed.length]], fixed));
  }

  /** Multiplies the messages to a node into `out`: for each of its states, or given each of its values. */
  conditional(out: number, evidence: Likelihoods, root: Product, isByValue: boolean): void {
    this.setEvidence(evidence);
    const { node } = root;
    if (!isByValue) return void this.space.multiply(out, 0, node.states, this.inputs(root));
    this.runPlan(out, { root, lookup: undefined, work: 0 });
    const { cells } = this.space.machine;
    for (let value = 0; value < node.values; value++)
      if (cells[out + value] > 0) cells[out + value] /= cells[node.valueMarginal + value];
  }

  private addByValue(
    into: Float64Array,
    scale: number,
    evidence: Likelihoods,
    free: readonly Variable[],
    offset: number,
  ) {
    const [variable, ...rest] = free;
    const sizeOf = (one: Variable) => this.tree.nodes[this.tree.homes[one]].values;
    const block = rest.reduce((cells, one) => cells * sizeOf(one), 1);
    const possible = this.space.view(this.marginal(evidence, variable)).slice();
    const own = evidence.find((one) => one.variable === variable);
    const { at } = this.space.vector(this.space.fresh(), possible.length, this.account, () => possible.length);
    this.space.kernels.clear(at, possible.length);
    const fixed = { variable, name: NO_NAME, at, from: 0, to: 0 };
    const all = [...evidence.filter((one) => one !== own), fixed].sort((a, b) => a.variable - b.variable);
    for (let value = 0; value < possible.length; value++) {
      if (possible[value] === 0) continue;
      this.space.machine.cells[at + value] = own ? this.space.machine.cells[own.at + value] : 1;
      [fixed.from, fixed.to] = [value, value + 1];
      this.addJoint(into, scale, all, rest, offset + value * block);
      this.space.machine.cells[at + value] = 0;
    }
  }

  private start(evidence: Likelihoods, free: Variable): Compiled {
    const compiled = this.plans.get(evidence, free);
    this.onShape?.(compiled.variables, free);
    this.setEvidence(evidence);
    return compiled;
  }

  private setEvidence(evidence: Likelihoods): void {
    this.space.scratch.reset();
    for (let i = 0; i < evidence.length; i++) this.evidence[evidence[i].variable] = evidence[i];
  }

  /** A table's address tells it from all others. */
  private nameOf(operation: number, table: number, variables: readonly Variable[]): Name {
    const { space } = this;
    let name = space.tag(operation, table);
    for (let i = 0; i < variables.length; i++)
      name = space.join(space.tag(name, variables[i]), this.evidence[variables[i]].name);
    return name;
  }

  private ownEvidence({ node, hasEvidence }: Product): Likelihood | undefined {
    return hasEvidence ? this.evidence[node.variable] : undefined;
  }

  private runPlan(out: number, { root, lookup }: Plan): number {
    const { space } = this;
    const { node } = root;
    const own = this.ownEvidence(root);
    const weights = own ? [own.at] : [];
    if (lookup && this.read(out, 0, node.values, lookup, this.productWork(root))) {
      space.multiply(out, 0, node.values, [out, node.valueMarginal, ...weights]);
      return node.values;
    }
    const product = this.product(root);
    if (product === 0) {
      space.multiply(out, 0, node.values, [node.valueMarginal, ...weights]);
      return node.values;
    }
    space.kernels.clear(out, node.values);
    if (node.isPlain) {
      space.multiply(out, firstState(node, own), endState(node, own), [product, node.marginal, ...weights]);
    } else {
      space.kernels.dots(out, addressOf(node.starts), own?.from ?? 0, own?.to ?? node.values, product, node.marginal);
      space.work += 2 * SIMD_WORK * (endState(node, own) - firstState(node, own));
      if (own) space.multiply(out, 0, node.values, [out, own.at]);
    }
    return node.values;
  }

  private inputs(product: Product): number[] {
    const inputs: number[] = [];
    for (const message of product.messages) inputs.push(this.message(message, product.node));
    for (const lookup of product.lookups) inputs.push(this.lookUp(lookup, product));
    return inputs;
  }

  /** It holds only for the states that the node's own evidence leaves. Returns 0 if nothing arrives. */
  private product(product: Product): number {
    const inputs = this.inputs(product);
    if (inputs.length < 2) return inputs.length === 0 ? 0 : inputs[0];
    const { node } = product;
    const own = this.ownEvidence(product);
    const out = this.space.scratch.take(node.states);
    this.space.multiply(out, firstState(node, own), endState(node, own), inputs);
    return out;
  }

  private message({ edge: { table }, source, variables }: Message, { states }: TreeNode): number {
    const { space } = this;
    return space.vector(this.nameOf(OPERATION.message, table.at, variables), states, this.account, (out) => {
      const vector = this.product(source);
      const own = this.ownEvidence(source);
      const from = own ? own.from : 0;
      const to = own ? own.to : source.node.values;
      if (table.form === 'dense') {
        addRows(space, out, padded(states), table.at, own ? own.at : 0, vector, from, to);
      } else {
        space.kernels.clear(out, states);
        space.work += SIMD_WORK * states + space.kernels.spread(out, table.at, own ? own.at : 0, vector, from, to);
      }
      return states;
    }).at;
  }

  private lookUp(lookup: Lookup, product: Product): number {
    const { space } = this;
    const { node } = product;
    const own = this.ownEvidence(product);
    const from = firstState(node, own);
    const to = endState(node, own);
    const name = space.tag(space.tag(this.nameOf(OPERATION.lookup, lookup.factor.at, lookup.variables), from), to);
    return space.vector(name, node.states, this.account, (out) => {
      if (!this.read(out, from, to, lookup, this.messagesWork(lookup.messages, node)))
        space.multiply(
          out,
          from,
          to,
          lookup.messages.map((message) => this.message(message, node)),
        );
      return node.states;
    }).at;
  }

  /** Returns false if the factor would take more than `otherwise`, or cannot give the result precisely. */
  private read(out: number, from: number, to: number, { factor, variables }: Lookup, otherwise: number): boolean {
    const { space } = this;
    const cells = padded(to) - from;
    const terms = writeTerms(
      space,
      this.tree,
      factor,
      variables,
      this.evidence,
      from,
      otherwise / (LOOKUP_WORK * cells),
    );
    if (terms < 0) return false;
    space.work += LOOKUP_WORK * cells * terms;
    if (!readFactor(space, out + from, cells, terms)) return false;
    space.credit(factor.account, otherwise - LOOKUP_WORK * cells * terms);
    return true;
  }

  /** What these messages would take with no factors, for the evidence at hand. */
  private messagesWork(messages: readonly Message[], target: TreeNode): number {
    let work = 0;
    for (const { edge, source } of messages) {
      const own = this.ownEvidence(source);
      const { words } = this.space.machine;
      const starts = 2 * edge.table.at + SPARSE_HEADER.starts;
      work += SIMD_WORK * target.states + this.productWork(source);
      if (!own) work += edge.table.work;
      else if (edge.table.form === 'sparse') work += words[starts + own.to] - words[starts + own.from];
      else work += (edge.table.work * (own.to - own.from)) / source.node.values;
    }
    return work;
  }

  private productWork({ node, messages, lookups }: Product): number {
    let work = this.messagesWork(messages, node);
    for (const lookup of lookups) work += this.messagesWork(lookup.messages, node);
    return work;
  }
}

/** The blocks of a node's states that its evidence leaves. */
const firstState = (node: TreeNode, own?: Likelihood) => (own ? node.starts[own.from] & -BLOCK : 0);
const endState = (node: TreeNode, own?: Likelihood) => (own ? node.starts[own.to] : node.states);

/** The dense form of the `spread` kernel. */
function addRows(
  space: Workspace,
  out: number,
  width: number,
  table: number,
  weights: number,
  vector: number,
  from: number,
  to: number,
): void {
  const { cells, words } = space.machine;
  let count = 0;
  for (let value = from; value < to; value++) {
    const weight = (weights ? cells[weights + value] : 1) * (vector ? cells[vector + value] : 1);
    if (weight === 0) continue;
    words[2 * (space.operands + 2 * count)] = table + value * width;
    cells[space.operands + 2 * count++ + 1] = weight;
  }
  space.kernels.combine(out, width, space.operands, count, 0);
  space.work += SIMD_WORK * width * count;
}
