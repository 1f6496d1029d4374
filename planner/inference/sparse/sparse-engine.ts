import type { Account } from '../memory/accounts.js';
import { NO_NAME } from '../memory/names.js';
import { OPERATION } from '../memory/operations.js';
import type { Vector, Workspace } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';
import { type JunctionTree, NO_VARIABLE } from './junction-tree.js';
import type { Likelihoods } from './likelihood.js';
import { type Factors, type Product, plainPlan, plainProduct, planWith } from './plan.js';
import { type Compiled, PlanCache } from './plan-cache.js';
import { PlanRunner } from './plan-runner.js';

/** Runs one thread's queries on a junction tree. */
export class SparseEngine {
  private readonly plans: PlanCache;
  private readonly runner: PlanRunner;

  /** `account` is credited with its messages that outlast a request. `onShape` hears of each query. */
  constructor(
    private readonly space: Workspace,
    readonly tree: JunctionTree,
    factors: Factors,
    private readonly account: Account,
    private readonly onShape?: (variables: readonly Variable[], free: Variable) => void,
  ) {
    this.runner = new PlanRunner(space, tree, account);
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
    const name = this.runner.nameOf(OPERATION.marginal, node.marginal, variables);
    return space.vector(name, node.values, this.account, (out) => this.runner.runPlan(out, best));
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
    const { at } = this.space.blank(possible.length);
    const before = evidence.filter((one) => one.variable < variable);
    const after = evidence.filter((one) => one.variable > variable);
    for (let value = 0; value < possible.length; value++) {
      if (possible[value] === 0) continue;
      this.space.machine.cells[at + value] = own ? this.space.machine.cells[own.at + value] : 1;
      const fixed = { variable, name: NO_NAME, at, from: value, to: value + 1 };
      this.addJoint(into, scale, [...before, fixed, ...after], rest, offset + value * block);
      this.space.machine.cells[at + value] = 0;
    }
  }

  private start(evidence: Likelihoods, free: Variable): Compiled {
    const compiled = this.plans.get(evidence, free);
    this.onShape?.(compiled.variables, free);
    this.runner.setEvidence(evidence);
    return compiled;
  }
}
