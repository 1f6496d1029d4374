import type { Variable } from '../network/network.js';
import type { Plan } from './plan.js';

export interface Compiled {
  readonly variables: readonly Variable[];
  readonly plain: Plan;
  readonly best: Plan;
}

interface Branch {
  readonly next: Map<Variable, Branch>;
  compiled: Compiled | undefined;
}

const MAX_PLANS = 1024;

const branch = (): Branch => ({ next: new Map(), compiled: undefined });

function branchTo({ next }: Branch, variable: Variable): Branch {
  let found = next.get(variable);
  if (!found) {
    found = branch();
    next.set(variable, found);
  }
  return found;
}

/** A trie of shapes: the free variable, then those with evidence. Compiling takes microseconds, so a full one starts again. */
export class PlanCache {
  private root = branch();
  private plans = 0;

  constructor(private readonly compile: (variables: readonly Variable[], free: Variable) => Compiled) {}

  get(evidence: readonly { readonly variable: Variable }[], free: Variable): Compiled {
    if (this.plans > MAX_PLANS) [this.root, this.plans] = [branch(), 0];
    let found = branchTo(this.root, free);
    for (let i = 0; i < evidence.length; i++) found = branchTo(found, evidence[i].variable);
    if (!found.compiled) {
      found.compiled = this.compile(
        evidence.map(({ variable }) => variable),
        free,
      );
      this.plans++;
    }
    return found.compiled;
  }
}
