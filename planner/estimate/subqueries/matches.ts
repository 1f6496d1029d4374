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
  membersOf,
  type Output,
  overKeys,
  type Partners,
  partnersOf,
} from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import type { Profiles } from '../joins/merged-profiles.js';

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
  const keyed = model.classRows[table.keys[key].group][own.member].reduce((a, b) => a + b);
  return {
    own,
    partners: passes ? partnersOf(model, level, side.scan, key, having[0]) : ALONE,
    output: passes ?? limit,
    nullRows: Math.min(limit, Math.max(0, rowCount(table) - keyed) * own.shares[own.shares.length - 1]),
    growth: (scans[side.scan].tuples || rowCount(table)) / rowCount(table),
  };
}

function factorsOf(profiles: Profiles, outer: Side, inner: Side): MatchFactors | undefined {
  const [outerRows, innerRows] = [outer, inner].map(({ own, partners, output }) =>
    overKeys(profiles, own, partners, output),
  );
  // A group that passes HAVING is one row.
  const isOne = typeof inner.output !== 'number' || inner.output === 1;
  const chances = isOne ? innerRows : overKeys(profiles, inner.own, inner.partners, 1);
  const sums = { outer: outer.nullRows, inner: inner.nullRows, pairs: 0, matched: 0 };
  profiles.keys.forEach((keys, p) => {
    sums.outer += keys * outerRows[p];
    sums.inner += keys * innerRows[p];
    sums.pairs += keys * outerRows[p] * innerRows[p];
    sums.matched += keys * outerRows[p] * chances[p];
  });
  if (!(sums.outer > 0 && sums.inner > 0)) return undefined;
  // As in any join, a combination that was never seen counts as one row.
  const least = Math.min(1, sums.outer, sums.inner);
  return {
    matched: Math.min(1, Math.max(least, sums.matched) / sums.outer),
    fanOut: Math.max(least, sums.pairs) / sums.outer,
    innerRows: sums.inner * inner.growth,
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
  const members = [outer, inner].flatMap(({ own, partners }) => membersOf(own, partners));
  return factorsOf(model.profilesOf(keys[0].group, members), outer, inner);
}
