/* A join to a sub-query's column plus a constant. Profiles cannot say which values meet, so it goes by their numbers. */

import type { KeySide, MatchFactors } from '../../model/query.js';
import { groupsOf } from '../groups/grouping.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { sizeSubjoins } from '../joins/subjoins.js';

function valuesOf(model: JoinModel, level: Level, side: KeySide): { values: number; rows: number } | undefined {
  const { rowsOf } = sizeSubjoins(model, { ...level.query, probed: undefined }, level.scans, level.junctions);
  const found = groupsOf(model, level, [side], rowsOf);
  if (!found) return undefined;
  const values = Math.max(1, found.groups * (1 - (1 - side.kept) ** (found.rows / found.groups)));
  return { values, rows: Math.max(values, Math.min(found.rows * side.kept, values * side.limit)) };
}

/** Each value of the side with fewer is taken to be on the other. */
export function shiftedFactors(
  model: JoinModel,
  levels: readonly Level[],
  sides: readonly KeySide[],
): MatchFactors | undefined {
  const [outer, inner] = sides.map((side, i) => valuesOf(model, levels[i], side));
  if (!outer || !inner) return undefined;
  const most = Math.max(outer.values, inner.values);
  return { matched: inner.values / most, fanOut: inner.rows / most, innerRows: inner.rows };
}
