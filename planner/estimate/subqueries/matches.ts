/* Equalities that reach into a sub-query: a join to one, a correlated EXISTS, or a LATERAL with LIMIT. */

import { sumOf } from '../../inference/network/sum.js';
import { type KeySide, keySidesOf, type MatchFactors, type MatchSide } from '../../model/query.js';
import { overKeys } from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { combineArms, type KeyRows } from './set-operations.js';
import { shiftedFactors } from './shifted.js';
import { isOneRow, keyRowsOf, keysOf, type Side, sideOf } from './sides.js';

/** The level of a side, if the request has it. */
export type LevelOf = (side: KeySide) => Level | undefined;

/** The rows of each side, of their join, and of the outer side with a match. */
function factorsFrom(
  outerRows: number,
  innerRows: number,
  pairs: number,
  matched: number,
  growth: number,
): MatchFactors | undefined {
  if (!(outerRows > 0 && innerRows > 0)) return undefined;
  // As in any join, a combination that was never seen counts as one row.
  const least = Math.min(1, outerRows, innerRows);
  return {
    matched: Math.min(1, Math.max(least, matched) / outerRows),
    fanOut: Math.max(least, pairs) / outerRows,
    innerRows: innerRows * growth,
  };
}

function factorsOf(model: JoinModel, outer: Side, inner: Side): MatchFactors | undefined {
  const outerKeys = overKeys(model, outer.own, outer.partners, outer.output, inner.own.member);
  const innerKeys = overKeys(model, inner.own, inner.partners, inner.output, outer.own.member);
  const { group } = outer.own;
  const pairs = model.sumOverKeys(group, [outerKeys, innerKeys]);
  const matched = isOneRow(inner)
    ? pairs
    : model.sumOverKeys(group, [outerKeys, overKeys(model, inner.own, inner.partners, 1, outer.own.member)]);
  return factorsFrom(outer.nullRows + outerKeys.total, inner.nullRows + innerKeys.total, pairs, matched, inner.growth);
}

/** Slower, but it tells apart the members of a set operation, and the single rows of a table kept whole. */
function factorsByProfile(
  model: JoinModel,
  sides: readonly MatchSide[],
  found: ReadonlyMap<KeySide, Side>,
): MatchFactors | undefined {
  const rowsOf = (side: MatchSide): KeyRows =>
    'arms' in side ? combineArms(side, side.arms.map(rowsOf)) : keyRowsOf(model, found.get(side) as Side);
  const [outer, inner] = sides.map(rowsOf);
  const innerArms = keySidesOf(sides[1]).map((arm) => found.get(arm) as Side);
  const { keys } = model.groups[innerArms[0].own.group].profiles;
  let [outerRows, innerRows, pairs, matched] = [outer.rows[keys.length], inner.rows[keys.length], 0, 0];
  for (let p = 0; p < keys.length; p++) {
    const rows = keys[p] * outer.rows[p];
    outerRows += rows;
    innerRows += keys[p] * inner.rows[p];
    pairs += rows * inner.rows[p];
    matched += rows * inner.chances[p];
  }
  const growth = sumOf(innerArms.map((arm) => arm.growth)) / innerArms.length;
  return factorsFrom(outerRows, innerRows, pairs, matched, growth);
}

/** Returns nothing unless all the keys are of one group, or one is shifted. */
export function matchFactors(
  model: JoinModel,
  levelOf: LevelOf,
  sides: readonly MatchSide[],
): MatchFactors | undefined {
  const columns = sides.flatMap(keySidesOf);
  const levels = columns.map((side) => {
    const level = levelOf(side);
    // The level that asks joins its own scans itself.
    return level && side.subquery === undefined ? { ...level, junctions: [] } : level;
  });
  if (!levels.every((level) => level !== undefined)) return undefined;
  if (columns.some(({ isShifted }) => isShifted))
    return columns.length === 2 ? shiftedFactors(model, levels, columns) : undefined;
  const keys = columns.map((column, i) => keysOf(model, levels[i], column));
  const shared = [...keys[0].keys()].find((name) => keys.every((own) => own.has(name)));
  if (!shared) return undefined;
  const found = columns.map((column, i) => sideOf(model, levels[i], column, keys[i].get(shared) as number));
  return sides.some((side) => 'arms' in side) || found.every(({ listed }) => listed)
    ? factorsByProfile(model, sides, new Map(columns.map((column, i) => [column, found[i]])))
    : factorsOf(model, found[0], found[1]);
}
