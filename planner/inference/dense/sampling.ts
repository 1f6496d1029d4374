import { dense } from '../kernels/loops.js';
import type { Machine } from '../kernels/machine.js';
import { compileProgram, type Program, type Task } from '../kernels/program.js';
import {
  cellCount,
  type Network,
  type Shape,
  topologicalOrder,
  type Variable,
  variablesOf,
  withAncestors,
} from '../network/network.js';
import { seededRandom } from '../network/random.js';
import { type Tables, taskFor } from './planner.js';

/** Samples the first variables of a topological order, and sums the others exactly for each sample. */
export interface Sampler {
  readonly draws: readonly Draw[];
  readonly rest: Program;
  /** Where each cell of the rest's result goes in the answer, before the sampled free variables move it. */
  readonly targets: Int32Array;
}

interface Draw {
  readonly variable: Variable;
  readonly isObserved: boolean;
  /** The offset of its evidence, or -1. */
  readonly slot: number;
  /** Its stride in the answer, or 0. */
  readonly stride: number;
}

/** Samples as few variables as leaves the rest within `limit` multiplications. */
export function compileSampler(
  network: Network,
  tables: Tables & { end: number },
  shape: Shape,
  limit: number,
): Sampler {
  const { sizes } = network;
  const { bound, observed = [], free } = shape;
  const needed = withAncestors(network, variablesOf(shape));
  const order = topologicalOrder(network).filter((variable) => needed.has(variable));

  function restAfter(count: number): Task | undefined {
    const rest = new Set(order.slice(count));
    const evidence = bound.filter((variable) => rest.has(variable)).map((variable) => tables.slots[variable]);
    const inputs = [...[...rest].map((variable) => tables.factors[variable]), ...evidence];
    const restShape = {
      observed: [...observed, ...order.slice(0, count)],
      free: free.filter((variable) => rest.has(variable)),
    };
    return taskFor(sizes, inputs, restShape, limit);
  }
  let [tooFew, enough] = [0, order.length];
  while (enough - tooFew > 1) {
    const middle = (tooFew + enough) >> 1;
    if (restAfter(middle)) enough = middle;
    else tooFew = middle;
  }

  const task = restAfter(enough) as Task;
  const { strides } = dense(sizes, free);
  const strideOf = (variable: Variable) => strides[free.indexOf(variable)] ?? 0;
  const targets = task.free.reduce(
    (cells, variable) =>
      cells.flatMap((cell) => Array.from({ length: sizes[variable] }, (_, state) => cell + state * strideOf(variable))),
    [0],
  );
  const draws = order.slice(0, enough).map((variable) => ({
    variable,
    isObserved: observed.includes(variable),
    slot: bound.includes(variable) ? tables.slots[variable].offset : -1,
    stride: strideOf(variable),
  }));
  return { draws, rest: compileProgram(sizes, task, tables.end), targets: Int32Array.from(targets) };
}

/** Draws a state in proportion to its probability times its evidence, and returns the sum of those products. */
function draw(
  { sizes, factors }: Network,
  { variable, isObserved, slot }: Draw,
  cells: Float64Array,
  states: Int32Array,
  random: () => number,
): number {
  const { scope, values } = factors[variable];
  let row = 0;
  for (let i = 0; i < scope.length - 1; i++) row = (row + states[scope[i]]) * sizes[scope[i + 1]];
  if (isObserved) return values[row + states[variable]];

  let total = 0;
  for (let state = 0; state < sizes[variable]; state++)
    total += values[row + state] * (slot < 0 ? 1 : cells[slot + state]);
  let left = random() * total;
  let state = -1;
  while (left >= 0 && ++state < sizes[variable] - 1) left -= values[row + state] * (slot < 0 ? 1 : cells[slot + state]);
  states[variable] = state;
  return total;
}

/** An unbiased estimate of each cell. The evidence must be in `states` and in the machine's slots. */
export function sample(
  network: Network,
  machine: Machine,
  { draws, rest, targets }: Sampler,
  query: {
    readonly free: readonly Variable[];
    readonly states: Int32Array;
    readonly samples: number;
    readonly seed: number;
  },
): { values: Float64Array; standardErrors: Float64Array } {
  const { free, states, samples } = query;
  const random = seededRandom(query.seed);
  const values = new Float64Array(cellCount(network.sizes, free));
  const squares = new Float64Array(values.length);
  for (let n = 0; n < samples; n++) {
    let [weight, base] = [1, 0];
    for (let i = 0; i < draws.length && weight > 0; i++) {
      weight *= draw(network, draws[i], machine.cells, states, random);
      base += states[draws[i].variable] * draws[i].stride;
    }
    if (weight === 0) continue;
    machine.run(rest, states);
    for (let i = 0; i < targets.length; i++) {
      const term = weight * machine.cells[rest.resultOffset + i];
      values[base + targets[i]] += term / samples;
      squares[base + targets[i]] += (term * term) / samples;
    }
  }
  for (let i = 0; i < values.length; i++)
    squares[i] = Math.sqrt(Math.max(0, squares[i] - values[i] ** 2) / (samples - 1));
  return { values, standardErrors: squares };
}
