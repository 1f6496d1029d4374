import { createStep, runStep, type Step } from './kernels.js';
import { cellCount, type Factor, unionOf, type Variable } from './network.js';

/** Variable elimination for one shape, as kernel calls over tables allocated once. */
export interface Plan {
  readonly steps: readonly Step[];
  readonly result: Factor;
  /** Multiplications in one run. */
  readonly work: number;
}

const ONE: Factor = { scope: [], values: Float64Array.of(1) };

/** Plans to sum `order` out of the product of `factors`, leaving a table over `free`. */
export function compilePlan(
  sizes: readonly number[],
  factors: readonly Factor[],
  order: readonly Variable[],
  free: readonly Variable[],
): Plan {
  const steps: Step[] = [];
  let work = 0;

  function multiply(a: Factor, b: Factor, scope: readonly Variable[]): Factor {
    const out = { scope, values: new Float64Array(cellCount(sizes, scope)) };
    steps.push(createStep(sizes, a, b, out));
    work += cellCount(sizes, unionOf([a.scope, b.scope]));
    return out;
  }

  /** Small tables first, so that the largest is read once, by the step that also sums. */
  function combine(inputs: readonly Factor[], scope: readonly Variable[]): Factor {
    const sorted = inputs.toSorted((a, b) => a.values.length - b.values.length);
    const largest = sorted.pop() ?? ONE;
    const rest = sorted.length ? sorted.reduce((a, b) => multiply(a, b, unionOf([b.scope, a.scope]))) : ONE;
    return multiply(largest, rest, scope);
  }

  let pool = factors;
  for (const variable of order) {
    const inputs = pool.filter(({ scope }) => scope.includes(variable));
    const scope = unionOf(inputs.map((input) => input.scope)).filter((other) => other !== variable);
    pool = [...pool.filter((factor) => !inputs.includes(factor)), combine(inputs, scope)];
  }
  const result = combine(pool, free);
  return { steps, result, work };
}

export function runPlan(plan: Plan): Factor {
  for (const step of plan.steps) runStep(step);
  return plan.result;
}
