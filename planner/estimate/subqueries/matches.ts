/* Equalities that reach into a sub-query: a join to one, a correlated EXISTS, or a LATERAL with LIMIT. */

import { addressOf } from '../../inference/memory/heap.js';
import { OPERATION } from '../../inference/memory/operations.js';
import { sumOf } from '../../inference/network/sum.js';
import {
  type Answer,
  type KeySide,
  keySidesOf,
  type MatchFactors,
  type MatchSide,
  type Query,
} from '../../model/query.js';
import { type KeyOutputs, type MemberRows, overKeys } from '../groups/key-rows.js';
import { type JoinModel, sharedProfiles } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { combineArms, type KeyRows } from './set-operations.js';
import { shiftedFactors } from './shifted.js';
import { growthOf, isListed, isOneRow, type Keyed, keyRowsOf, keysOf, sideOf } from './sides.js';

/** The level of a side, if the request has it. */
export type LevelOf = (side: KeySide) => Level | undefined;

/** A side is in a match with each other relation that has its key, so its rows are kept for the request. */
type KnownRows = Map<string, KeyRows>;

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

function pairsOf(model: JoinModel, { group, account }: MemberRows, outer: KeyOutputs, inner: KeyOutputs): number {
  const { space } = model;
  return space.scalar(space.join(space.join(OPERATION.matchedPairs, outer.name), inner.name), account, () => {
    space.work += 2 * (sharedProfiles([outer, inner]) ?? model.groups[group].profiles).keys.length;
    return model.sumOverKeys(group, [outer, inner]);
  });
}

function factorsOf(model: JoinModel, sides: readonly Keyed[]): MatchFactors | undefined {
  const [outer, inner] = sides.map((keyed) => sideOf(model, keyed));
  const outerKeys = overKeys(model, outer.own, outer.partners, outer.output, inner.own.member);
  const innerKeys = overKeys(model, inner.own, inner.partners, inner.output, outer.own.member);
  const pairs = pairsOf(model, outer.own, outerKeys, innerKeys);
  const matched = isOneRow(inner)
    ? pairs
    : pairsOf(model, outer.own, outerKeys, overKeys(model, inner.own, inner.partners, 1, outer.own.member));
  return factorsFrom(
    outer.nullRows + outerKeys.total,
    inner.nullRows + innerKeys.total,
    pairs,
    matched,
    growthOf(sides[1]),
  );
}

/** Slower, but it tells apart the members of a set operation, and the single rows of a table kept whole. */
function factorsByProfile(
  model: JoinModel,
  sides: readonly MatchSide[],
  found: readonly Keyed[],
  known: KnownRows,
): MatchFactors | undefined {
  function rowsOf(side: MatchSide): KeyRows {
    if ('arms' in side) return combineArms(model.space, side, side.arms.map(rowsOf));
    const keyed = found.find((one) => one.side === side) as Keyed;
    const name = `${side.subquery} ${side.scan} ${keyed.key} ${side.limit} ${side.kept}`;
    return known.get(name) ?? (known.set(name, keyRowsOf(model, keyed)).get(name) as KeyRows);
  }
  const [outer, inner] = sides.map(rowsOf);
  const innerArms = found.slice(keySidesOf(sides[0]).length);
  const { level, side, key } = found[0];
  const { group } = level.scans[side.scan].table.model.keys[key];
  // A term's first slot is not read.
  const sum = (...terms: Float64Array[]) =>
    model.sumOverKeys(
      group,
      terms.map((term) => ({ at: addressOf(term) - 1, merged: undefined })),
    );
  const [outerRows, innerRows] = [outer, inner].map(({ rows }) => rows[rows.length - 1] + sum(rows));
  const [pairs, matched] = [sum(outer.rows, inner.rows), sum(outer.rows, inner.chances)];
  const growth = sumOf(innerArms.map(growthOf)) / innerArms.length;
  return factorsFrom(outerRows, innerRows, pairs, matched, growth);
}

/** Returns nothing unless all the keys are of one group, or one is shifted. */
function matchFactors(
  model: JoinModel,
  levelOf: LevelOf,
  sides: readonly MatchSide[],
  known: KnownRows,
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
  const found = columns.map((side, i) => ({ level: levels[i], side, key: keys[i].get(shared) as number }));
  return sides.some((side) => 'arms' in side) || found.every(isListed)
    ? factorsByProfile(model, sides, found, known)
    : factorsOf(model, found);
}

function isPartOf(parts: readonly KeySide[], composite: readonly KeySide[]): boolean {
  const has = (whole: KeySide, { subquery, scan, column, rest }: KeySide) =>
    !rest?.length &&
    whole.subquery === subquery &&
    whole.scan === scan &&
    [whole, ...(whole.rest ?? [])].some((one) => one.column === column);
  return parts.length === composite.length && parts.every((part, i) => has(composite[i], part));
}

/** The parts of a composite key follow it, and go unanswered if it has an answer. */
export function answerMatches(
  model: JoinModel,
  levelOf: LevelOf,
  matches: NonNullable<Query['matches']>,
): Answer['matches'] {
  const known: KnownRows = new Map();
  let composite: readonly KeySide[] = [];
  let partsLeft = 0;
  return matches.map((sides) => {
    const columns = sides.flatMap(keySidesOf);
    if (partsLeft-- > 0 && isPartOf(columns, composite)) return undefined;
    const factors = matchFactors(model, levelOf, sides, known);
    if (factors && columns[0].rest?.length) [composite, partsLeft] = [columns, 1 + columns[0].rest.length];
    return factors;
  });
}
