import { eliminationOrder } from './elimination-order.js';
import type { Evidence, Factor, Network, Shape, Variable } from './network.js';
import { compilePlan, type Plan, runPlan } from './plan.js';

/** A factor to precompute: the product of some of the network's, with some variables summed out. */
export interface Materialization {
  readonly factors: readonly number[];
  /** In elimination order. No factor outside `factors` mentions these. */
  readonly summed: readonly Variable[];
}

export interface Engine {
  /** P(free, evidence). The next query may overwrite the table. */
  query(evidence: Evidence, free?: readonly Variable[]): Factor;
  /** Multiplications done by queries so far. */
  readonly work: number;
}

const MAX_PLANS = 512;

function precompute(network: Network, { factors, summed }: Materialization): Factor {
  const inputs = factors.map((factor) => network.factors[factor]);
  const kept = new Set(inputs.flatMap(({ scope }) => scope).filter((variable) => !summed.includes(variable)));
  return runPlan(compilePlan(network.sizes, inputs, summed, [...kept]));
}

export function createEngine(network: Network, options: { materialized?: readonly Materialization[] } = {}): Engine {
  const { sizes } = network;
  const stored = (options.materialized ?? [])
    .map((materialization) => ({ ...materialization, factor: precompute(network, materialization) }))
    .sort((a, b) => b.summed.length - a.summed.length);
  const slots = sizes.map((size, variable) => ({ scope: [variable], values: new Float64Array(size) }));
  const plans = new Map<string, Plan>();
  let work = 0;

  function compile({ bound, free }: Shape): Plan {
    const asked = new Set([...bound, ...free]);
    const plain = new Set(network.factors.keys());
    const toSum = new Set([...sizes.keys()].filter((variable) => !free.includes(variable)));
    const inputs: Factor[] = bound.map((variable) => slots[variable]);
    for (const { factors, summed, factor } of stored) {
      if (summed.some((variable) => asked.has(variable)) || !factors.every((index) => plain.has(index))) continue;
      for (const index of factors) plain.delete(index);
      for (const variable of summed) toSum.delete(variable);
      inputs.push(factor);
    }
    for (const index of plain) inputs.push(network.factors[index]);
    const scopes = inputs.map(({ scope }) => scope);
    return compilePlan(sizes, inputs, eliminationOrder(sizes, scopes, toSum), free);
  }

  return {
    query(evidence, free = []) {
      const bound = [...evidence.keys()].sort((a, b) => a - b);
      const key = `${bound}|${free}`;
      const plan = plans.get(key) ?? compile({ bound, free });
      plans.delete(key);
      plans.set(key, plan);
      if (plans.size > MAX_PLANS) plans.delete(plans.keys().next().value as string);

      for (const [variable, weights] of evidence) slots[variable].values.set(weights);
      work += plan.work;
      return runPlan(plan);
    },
    get work() {
      return work;
    },
  };
}
