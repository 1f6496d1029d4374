/* Equalities that reach into a sub-query: a join to one, a correlated EXISTS, or a LATERAL with LIMIT. */

import { rowCount } from '../../model/model.js';
import type { KeySide, MatchFactors } from '../../model/query.js';
import { leadingColumns } from '../groups/grouping.js';
import { havingChance } from '../groups/having.js';
import {
  ALONE,
  keysOn,
  type MemberRows,
  memberRows,
  type Output,
  overKeys,
  type Partners,
  partnersOf,
} from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';

/** The level of a side, if the request has it. */
export type LevelOf = (side: KeySide) => Level | undefined;

interface Side {
  readonly own: MemberRows;
  readonly partners: Partners;
  /** The rows that come out for a key, given how many the level's joins make. */
  readonly output: Output;
  /** Those with a NULL key, which match nothing. */
  readonly nullRows: number;
  /** How many times larger its table is than the model's. */
  readonly growth: number;
}

function isGroupedBy(model: JoinModel, level: Level, side: KeySide): boolean {
  const leading = leadingColumns(model, level, level.query.groupBy ?? []);
  return leading?.length === 1 && leading[0].scan === side.scan && leading[0].column === side.column;
}

function sideOf(model: JoinModel, level: Level, side: KeySide, key: number): Side {
  const { having = [], scans } = level.query;
  const table = level.scans[side.scan].table.model;
  const isGrouped = side.subquery !== undefined && isGroupedBy(model, level, side);
  const passes = isGrouped ? havingChance(level) : undefined;
  const limit = isGrouped ? 1 : side.limit;
  // The level that asks joins its own scans itself.
  const own = memberRows(
    model,
    side.subquery === undefined ? { ...level, junctions: [] } : level,
    side.scan,
    key,
    side.kept,
  );
  const keyed = model.keyedRows[own.group][own.member];
  return {
    own,
    partners: passes ? partnersOf(model, level, side.scan, key, having[0]) : ALONE,
    output: passes ?? limit,
    nullRows: Math.min(limit, Math.max(0, rowCount(table) - keyed) * own.shares[own.shares.length - 1]),
    growth: (scans[side.scan].tuples || rowCount(table)) / rowCount(table),
  };
}

function factorsOf(model: JoinModel, outer: Side, inner: Side): MatchFactors | undefined {
  const outerKeys = overKeys(model, outer.own, outer.partners, outer.output, inner.own.member);
  const innerKeys = overKeys(model, inner.own, inner.partners, inner.output, outer.own.member);
  const outerRows = outer.nullRows + outerKeys.total;
  const innerRows = inner.nullRows + innerKeys.total;
  if (!(outerRows > 0 && innerRows > 0)) return undefined;
  const { group } = outer.own;
  const pairs = model.sumOverKeys(group, [outerKeys, innerKeys]);
  // A group that passes HAVING is one row.
  const isOne = typeof inner.output !== 'number' || inner.output === 1;
  const matched = isOne
    ? pairs
    : model.sumOverKeys(group, [outerKeys, overKeys(model, inner.own, inner.partners, 1, outer.own.member)]);
  // As in any join, a combination that was never seen counts as one row.
  const least = Math.min(1, outerRows, innerRows);
  return {
    matched: Math.min(1, Math.max(least, matched) / outerRows),
    fanOut: Math.max(least, pairs) / outerRows,
    innerRows: innerRows * inner.growth,
  };
}

/** Returns nothing unless the two columns are keys of one group. */
export function matchFactors(model: JoinModel, levelOf: LevelOf, sides: readonly KeySide[]): MatchFactors | undefined {
  const levels = sides.map(levelOf);
  if (levels.includes(undefined)) return undefined;
  const [lefts, rights] = sides.map((side, i) =>
    keysOn(model, levels[i] as Level, side).map((key) => ({
      key,
      ...(levels[i] as Level).scans[side.scan].table.model.keys[key],
    })),
  );
  const [keys] = lefts.flatMap((left) =>
    rights.flatMap((right) => (left.group === right.group ? [[left, right]] : [])),
  );
  if (!keys) return undefined;
  const [outer, inner] = sides.map((side, i) => sideOf(model, levels[i] as Level, side, keys[i].key));
  return factorsOf(model, outer, inner);
}
