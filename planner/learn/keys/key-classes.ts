import { sumOf } from '../../inference/network/sum.js';
import { halve, rowsWhere } from '../columns/row-sets.js';

export const CLASSES = 384;
/** The heaviest keys each get a class of their own: one class in so many. */
const CLASSES_PER_LONE = 6;

interface Part {
  readonly keys: Int32Array;
  /** The weighted squared error of the feature that varies most, and that feature's mean. */
  readonly error: number;
  readonly feature: Float32Array;
  readonly mean: number;
}

function partOf(keys: Int32Array, features: readonly Float32Array[], weights: Float64Array): Part {
  let widest = { keys, error: 0, feature: features[0], mean: 0 };
  const own = new Float64Array(keys.length);
  for (let i = 0; i < keys.length; i++) own[i] = weights[keys[i]];
  const total = sumOf(own);
  for (const feature of features) {
    // Measuring from the first key makes a constant feature's error exactly zero.
    const origin = feature[keys[0]];
    let sum = 0;
    let squares = 0;
    for (let i = 0; i < keys.length; i++) {
      const offset = feature[keys[i]] - origin;
      sum += own[i] * offset;
      squares += own[i] * offset * offset;
    }
    const error = squares - (sum * sum) / total;
    if (error > widest.error) widest = { keys, error, feature, mean: origin + sum / total };
  }
  return widest;
}

/**
 * Puts keys that look alike in one class, by splitting the part with the most variance at its mean, again and again.
 * `heaviestFirst` lists the heaviest keys, and all of them if they are few.
 */
export function keyClasses(
  heaviestFirst: Int32Array,
  features: readonly Float32Array[],
  weights: Float64Array,
  most = CLASSES,
): { classOf: Uint16Array; classes: number } {
  const lone = weights.length <= most ? weights.length : Math.floor(most / CLASSES_PER_LONE);
  const isLone = new Uint8Array(weights.length);
  for (const key of heaviestFirst.subarray(0, lone)) isLone[key] = 1;
  const rest = rowsWhere(weights.length, (key) => isLone[key] === 0);
  const parts = rest.length > 0 ? [partOf(rest, features, weights)] : [];
  while (parts.length > 0 && lone + parts.length < most) {
    const widest = parts.reduce((a, b) => (b.error > a.error ? b : a));
    if (widest.error === 0) break;
    const { keys, feature, mean } = widest;
    const halves = halve(keys, feature, mean);
    const split = halves.every(({ length }) => length > 0);
    parts.splice(
      parts.indexOf(widest),
      1,
      ...(split ? halves.map((half) => partOf(half, features, weights)) : [{ ...widest, error: 0 }]),
    );
  }

  const classOf = new Uint16Array(weights.length);
  for (let i = 0; i < lone; i++) classOf[heaviestFirst[i]] = i;
  parts.forEach(({ keys }, i) => {
    for (const key of keys) classOf[key] = lone + i;
  });
  return { classOf, classes: lone + parts.length };
}
