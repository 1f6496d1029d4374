import type { Family } from '../../inference/network/families.js';
import type { Variable } from '../../inference/network/network.js';
import { probabilityIn } from '../../inference/sparse/probability.js';
import type { Observed } from './observed.js';

/** A filter on some variables, and the share of the table that passes it. */
export interface ValidationQuery {
  readonly evidence: Map<Variable, Float64Array>;
  readonly share: number;
}

const SHAPES = 40;
const QUERIES_PER_SHAPE = 6;
const MAX_FILTERED = 5;

/** For a key's variable: each join's fan-out in each class. */
export type FanOuts = ReadonlyMap<Variable, readonly Float64Array[]>;

/** Each variable's evidence thins out the rows that the next has to visit. */
function shareOf(
  variables: readonly Observed[],
  evidence: ValidationQuery['evidence'],
  rows: Int32Array,
  passes: Float32Array,
): number {
  let count = rows.length;
  for (let row = 0; row < count; row++) rows[row] = row;
  passes.fill(1);
  for (const [variable, weights] of evidence) {
    const { states } = variables[variable];
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const weight = passes[i] * weights[states[rows[i]]];
      rows[kept] = rows[i];
      passes[kept] = weight;
      kept += Number(weight > 0);
    }
    count = kept;
  }
  let sum = 0;
  for (let i = 0; i < count; i++) sum += passes[i];
  return sum / rows.length;
}

/** Ranges around held-out rows on some `asked` variables, and joins on some keys, each counted on `counted`. */
export function drawValidationQueries(
  heldOut: readonly Observed[],
  counted: readonly Observed[],
  asked: readonly Variable[],
  fanOuts: FanOuts,
  random: () => number,
): ValidationQuery[] {
  const oneOf = <T>(items: ArrayLike<T>) => items[Math.floor(items.length * random())];
  const [rows, passes] = [new Int32Array(counted[0].states.length), new Float32Array(counted[0].states.length)];
  const queries: ValidationQuery[] = [];
  for (let shape = 0; shape < SHAPES; shape++) {
    const filtered = new Set(Array.from({ length: 1 + (shape % MAX_FILTERED) }, () => oneOf(asked)));
    const joined = [...fanOuts].filter(() => random() < 2 / 3);
    for (let n = 0; n < QUERIES_PER_SHAPE; n++) {
      const row = Math.floor(heldOut[0].states.length * random());
      function around(variable: Variable, narrowness: number): Float64Array {
        const { size, states } = heldOut[variable];
        const reach = () => Math.floor(size * random() ** narrowness);
        return new Float64Array(size).fill(1, Math.max(0, states[row] - reach()), states[row] + reach() + 1);
      }
      const evidence = new Map([...filtered].map((variable) => [variable, around(variable, 3)]));
      for (const [key, joins] of joined) {
        // Neighbouring classes are alike, so a range of them stands for a filter on the other table.
        const [fanOut, passing] = [oneOf(joins), around(key, 1)];
        evidence.set(key, n % 3 === 0 ? fanOut : fanOut.map((weight, c) => weight * passing[c]));
      }
      queries.push({ evidence, share: shareOf(counted, evidence, rows, passes) });
    }
  }
  return queries;
}

/** The root mean square of the log q-error, counting less than one of `rows` as one. */
export function logError(
  estimate: (evidence: ValidationQuery['evidence']) => number,
  queries: readonly ValidationQuery[],
  rows: number,
): number {
  const logRows = (share: number) => Math.log(Math.max(1, share * rows));
  const squares = queries.map(({ evidence, share }) => (logRows(estimate(evidence)) - logRows(share)) ** 2);
  return Math.sqrt(squares.reduce((a, b) => a + b) / squares.length);
}

/** The `logError` of a network. */
export function validationError(
  families: readonly Family[],
  queries: readonly ValidationQuery[],
  rows: number,
): number {
  return logError(probabilityIn(families), queries, rows);
}
