/*
 * The most probable explanation: variable elimination with a maximum in place of the sum. Each step keeps its
 * variable's best state for each state of its neighbours, and a pass in the opposite order reads the states off.
 * No variable is barren here, since the maximum of a row is not 1. Tables hold logs, so nothing underflows.
 */

import { CELL_BYTES, cellCount, type Evidence, type Network, unionOf, type Variable } from '../network/network.js';
import { bestOrder } from '../order/elimination-order.js';

export interface Explanation {
  /** By variable. */
  readonly states: readonly number[];
  /** P(states), times the evidence's weights for them. */
  readonly probability: number;
  /** Its natural log, which holds where the probability is too small for a float. */
  readonly logProbability: number;
}

export interface ExplanationLimits {
  readonly maxWork: number;
  readonly maxBytes: number;
}

/** The cell for some states is at `offset`, plus each state times its variable's stride. */
interface LogTable {
  readonly scope: readonly Variable[];
  readonly strides: readonly number[];
  readonly offset: number;
  readonly logs: Float64Array;
}

/** `best` is laid out like `logs`. */
interface Step extends LogTable {
  readonly variable: Variable;
  readonly best: Uint32Array;
}

const STEP_CELL_BYTES = CELL_BYTES + Uint32Array.BYTES_PER_ELEMENT;

const stridesOf = (sizes: readonly number[], scope: readonly Variable[]) =>
  scope.map((_, place) => cellCount(sizes, scope.slice(place + 1)));

/** An observed variable leaves the scope, and only moves the offset. */
function logTable(sizes: readonly number[], scope: readonly Variable[], values: ArrayLike<number>, evidence: Evidence) {
  const strides = stridesOf(sizes, scope);
  const states = scope.map((variable) => evidence.get(variable));
  const isKept = (_: number, place: number) => typeof states[place] !== 'number';
  return {
    scope: scope.filter(isKept),
    strides: strides.filter(isKept),
    offset: states.reduce<number>((sum, state, i) => sum + (typeof state === 'number' ? state * strides[i] : 0), 0),
    logs: Float64Array.from(values).map(Math.log),
  };
}

function maximize(sizes: readonly number[], inputs: readonly LogTable[], variable: Variable): Step {
  const scope = unionOf(inputs.map((input) => input.scope)).filter((other) => other !== variable);
  const stridesFor = (one: Variable) => inputs.map((input) => input.strides[input.scope.indexOf(one)] ?? 0);
  const [own, others] = [stridesFor(variable), scope.map(stridesFor)];
  const logs = new Float64Array(cellCount(sizes, scope)).fill(-Infinity);
  const best = new Uint32Array(logs.length);
  const [offsets, states] = [inputs.map(({ offset }) => offset), scope.map(() => 0)];
  for (let cell = 0; cell < logs.length; cell++) {
    for (let state = 0; state < sizes[variable]; state++) {
      let log = 0;
      for (let i = 0; i < inputs.length; i++) log += inputs[i].logs[offsets[i] + state * own[i]];
      if (log <= logs[cell]) continue;
      logs[cell] = log;
      best[cell] = state;
    }
    for (let place = scope.length - 1; place >= 0; place--) {
      const move = states[place] + 1 < sizes[scope[place]] ? 1 : -states[place];
      states[place] += move;
      for (let i = 0; i < inputs.length; i++) offsets[i] += move * others[place][i];
      if (move === 1) break;
    }
  }
  return { variable, scope, strides: stridesOf(sizes, scope), offset: 0, logs, best };
}

const cellOf = ({ scope, strides, offset }: LogTable, states: readonly number[]) =>
  scope.reduce((cell, variable, place) => cell + states[variable] * strides[place], offset);

/** The evidence must fit the network. Returns nothing if it is impossible. */
export function mostProbableExplanation(
  { sizes, factors }: Network,
  evidence: Evidence,
  { maxWork, maxBytes }: ExplanationLimits,
): Explanation | undefined {
  let tables: LogTable[] = factors.map(({ scope, values }) => logTable(sizes, scope, values, evidence));
  const states = sizes.map(() => 0);
  for (const [variable, value] of evidence) {
    if (typeof value === 'number') states[variable] = value;
    else tables.push(logTable(sizes, [variable], value, evidence));
  }
  const scopes = tables.map(({ scope }) => scope);
  const { order, cost } = bestOrder(sizes, scopes, unionOf(scopes), maxWork);
  if (cost > maxWork) throw new RangeError(`the explanation needs more than ${maxWork} multiplications`);

  const steps: Step[] = [];
  let bytes = 0;
  for (const variable of order) {
    const inputs = tables.filter(({ scope }) => scope.includes(variable));
    bytes += (STEP_CELL_BYTES * cellCount(sizes, unionOf(inputs.map(({ scope }) => scope)))) / sizes[variable];
    if (bytes > maxBytes) throw new RangeError(`the explanation needs more than ${maxBytes} bytes`);
    steps.push(maximize(sizes, inputs, variable));
    tables = [...tables.filter((table) => !inputs.includes(table)), steps[steps.length - 1]];
  }
  for (const step of steps.toReversed()) states[step.variable] = step.best[cellOf(step, states)];
  const logProbability = tables.reduce((sum, { logs, offset }) => sum + logs[offset], 0);
  return logProbability > -Infinity ? { states, probability: Math.exp(logProbability), logProbability } : undefined;
}
