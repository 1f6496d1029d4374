import { BLOCK, padded, SPARSE_HEADER } from '../kernels/vector-kernels.js';
import type { Account } from '../memory/accounts.js';
import { addressOf } from '../memory/heap.js';
import type { Name } from '../memory/names.js';
import { OPERATION } from '../memory/operations.js';
import { SIMD_WORK, type Workspace } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';
import type { JunctionTree, TreeNode } from './junction-tree.js';
import type { Likelihood, Likelihoods } from './likelihood.js';
import { readFactor, writeTerms } from './lookup.js';
import { LOOKUP_WORK, type Lookup, type Message, type Plan, type Product } from './plan.js';

/** Runs compiled plans on the kernels. */
export class PlanRunner {
  /** By variable: the evidence of the running query. */
  private readonly evidence: Likelihood[] = [];

  constructor(
    private readonly space: Workspace,
    private readonly tree: JunctionTree,
    private readonly account: Account,
  ) {}

  setEvidence(evidence: Likelihoods): void {
    this.space.scratch.reset();
    for (let i = 0; i < evidence.length; i++) this.evidence[evidence[i].variable] = evidence[i];
  }

  /** A table's address tells it from all others. */
  nameOf(operation: number, table: number, variables: readonly Variable[]): Name {
    const { space } = this;
    let name = space.tag(operation, table);
    for (let i = 0; i < variables.length; i++)
      name = space.join(space.tag(name, variables[i]), this.evidence[variables[i]].name);
    return name;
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

  private ownEvidence({ node, hasEvidence }: Product): Likelihood | undefined {
    return hasEvidence ? this.evidence[node.variable] : undefined;
  }

  /** Writes P(value, evidence) for each value of the plan's root, and returns their number. */
  runPlan(out: number, { root, lookup }: Plan): number {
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
