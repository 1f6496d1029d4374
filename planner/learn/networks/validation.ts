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

/** For each state, and one past the last: a bit for each row whose state is a lower one. */
function rowsBelow({ size, states }: Observed): Int32Array[] {
  const words = Math.ceil(states.length / 32);
  const bits = new Int32Array((size + 1) * words);
  for (let row = 0; row < states.length; row++) bits[(states[row] + 1) * words + (row >> 5)] |= 1 << row;
  for (let i = words; i < bits.length; i++) bits[i] |= bits[i - words];
  return Array.from({ length: size + 1 }, (_, state) => bits.subarray(state * words, (state + 1) * words));
}

/** The sum, over the rows whose bit is set, of the product of their states' weights. */
function weightOfRows(bits: Int32Array, states: readonly Uint16Array[], weights: readonly Float64Array[]): number {
  let sum = 0;
  for (let word = 0; word < bits.length; word++) {
    for (let left = bits[word]; left !== 0; left &= left - 1) {
      const row = 32 * word + 31 - Math.clz32(left & -left);
      let weight = 1;
      for (let i = 0; i < states.length; i++) weight *= weights[i][states[i][row]];
      sum += weight;
    }
  }
  return sum;
}

/** Returns a function that gives the share of the rows that pass some evidence. It visits only those within its ranges. */
function shareCounter(variables: readonly Observed[]): (evidence: ValidationQuery['evidence']) => number {
  const rows = variables[0].states.length;
  const below: Int32Array[][] = [];
  return (evidence) => {
    const bits = new Int32Array(Math.ceil(rows / 32)).fill(-1);
    const weighted = [...evidence].filter(([variable, weights]) => {
      const end = weights.findLastIndex((weight) => weight > 0) + 1;
      const first = Math.max(
        0,
        weights.findIndex((weight) => weight > 0),
      );
      below[variable] ??= rowsBelow(variables[variable]);
      const [low, high] = [below[variable][first], below[variable][end]];
      for (let word = 0; word < bits.length; word++) bits[word] &= high[word] & ~low[word];
      return weights.subarray(first, end).some((weight) => weight !== 1);
    });
    const states = weighted.map(([variable]) => variables[variable].states);
    return (
      weightOfRows(
        bits,
        states,
        weighted.map(([, weights]) => weights),
      ) / rows
    );
  };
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
  const shareOf = shareCounter(counted);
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
      queries.push({ evidence, share: shareOf(evidence) });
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
