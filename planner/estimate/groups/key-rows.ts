/* How many of a query level's rows have each value of a key. The key group's profiles say that, class by class. */

import { variableOf } from '../../model/model.js';
import type { GroupTest, ScanColumn } from '../../model/query.js';
import { findJunctions, joinTree, reach, scansOf } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { matchedScan, passingShares } from '../joins/match-chances.js';
import type { Profiles } from '../joins/merged-profiles.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import { overBinomial } from './binomial.js';

/** One scan's rows for a key: those of a member of its group, of which a share in each class passes. */
export interface MemberRows {
  readonly member: number;
  readonly shares: Float64Array;
}

/** The keys of a scan's table that are just this column. */
export function keysOn(model: JoinModel, { scans }: Level, column: ScanColumn): number[] {
  const table = scans[column.scan]?.table.model;
  const id = table?.columns[variableOf(table, column)]?.id;
  if (id === undefined) return [];
  return [...table.keys.keys()].filter((key) => {
    const { columns } = model.groups[table.keys[key].group].members[table.keys[key].member];
    return columns.length === 1 && columns[0] === id;
  });
}

/** The scan's rows that pass, and have a match in each of its inner joins. */
export function memberRows(
  model: JoinModel,
  { scans, junctions }: Level,
  scan: number,
  key: number,
  kept = 1,
): MemberRows {
  const tree = joinTree(junctions, reach(1 << scan, junctions)).junctions;
  const shares = passingShares(model, matchedScan(model, scans, tree, scan), key);
  return {
    member: scans[scan].table.model.keys[key].member,
    shares: kept < 1 ? shares.map((share) => share * kept) : shares,
  };
}

/** The rows that a key's group has beside those of its own scan. */
export interface Partners {
  /** Those of the scan that decides the group's size, if that is not its own. */
  readonly counted?: MemberRows;
  /** Whether a group remains that has none of them, as in a left join. */
  readonly isOptional: boolean;
  /** Those that multiply its rows. */
  readonly others: readonly MemberRows[];
}

export const ALONE: Partners = { isOptional: false, others: [] };

/** The scans that join the level's `scan` on the same key, and have many rows for one value. */
export function partnersOf(model: JoinModel, level: Level, scan: number, key: number, test: GroupTest): Partners {
  const { query, scans } = level;
  const { group, member } = scans[scan].table.model.keys[key];
  const tables = scans.map((one) => one?.table.model);
  const special = (query.specialJoins ?? []).filter((pairs, i) => pairs[0][0].scan === scan && query.isLeft?.[i]);
  const found = [
    ...level.junctions,
    ...special.flatMap((equalities) => findJunctions({ equalities }, tables, model.groups)),
  ]
    .filter(({ keyOf }) => keyOf[scan] === key)
    .flatMap((junction) =>
      scansOf(junction.scans & ~(1 << scan))
        .filter((other) => tables[other].keys[junction.keyOf[other]].member !== model.groups[group].parent)
        .map((other) => {
          const isOptional = !level.junctions.includes(junction);
          // Whether an inner join's other scans have a match is in the shares of the key's own scan.
          const rows = memberRows(
            model,
            isOptional ? level : { ...level, junctions: [] },
            other,
            junction.keyOf[other],
          );
          return { other, isOptional, rows };
        }),
    );
  const counted =
    member === model.groups[group].parent
      ? (found.find(({ other }) => other === test.operand?.scan) ?? found[0])
      : undefined;
  const others = test.aggregate === 'distinct' ? [] : found.filter((one) => one !== counted).map(({ rows }) => rows);
  return { counted: counted?.rows, isOptional: counted?.isOptional ?? false, others };
}

export const membersOf = (own: MemberRows, { counted, others }: Partners) =>
  [own, ...(counted ? [counted] : []), ...others].map(({ member }) => member);

/** For each profile: the expected value of `f` for its number of rows. It is 0 for a key that has no group. */
export function overKeys(
  { keyClass, counts }: Profiles,
  own: MemberRows,
  { counted, isOptional, others }: Partners,
  f: (rows: number) => number,
): Float64Array {
  const expected = new Float64Array(keyClass.length);
  for (let p = 0; p < expected.length; p++) {
    const [c, rows] = [keyClass[p], counts[own.member][p]];
    if (rows === 0 || own.shares[c] === 0) continue;
    const times = others.reduce(
      (product, { member, shares }) => product * Math.max(1, counts[member][p] * shares[c]),
      1,
    );
    const ofCount = (count: number) => (count > 0 || (counted && isOptional) ? f(count * times) : 0);
    if (!counted) {
      expected[p] = overBinomial(rows, own.shares[c], ofCount);
      continue;
    }
    const trials = counts[counted.member][p];
    const exists = isOptional ? 1 : 1 - (1 - counted.shares[c]) ** trials;
    if (exists > 0)
      expected[p] = (own.shares[c] * overBinomial(trials, trials > 0 ? counted.shares[c] : 0, ofCount)) / exists;
  }
  return expected;
}

/**
 * The values of a key that some row of a filtered scan has, with NULL. Profiles tell the keys of few rows from those of
 * many, which a sketch does not. Returns nothing where the sketch or the rows kept whole know better.
 */
export function distinctKeys(
  model: JoinModel,
  level: Level,
  source: WeightedScan,
  column: ScanColumn,
): number | undefined {
  const { table, cases, judged } = source.scan;
  const variable = variableOf(table.model, column);
  const [key] = keysOn(model, level, column);
  const isFilteredItself = cases.some((stretches) => stretches.some((stretch) => stretch.variable === variable));
  if (key === undefined || !judged.includes(true) || isFilteredItself || table.model.networkRows === 0)
    return undefined;
  const { group, member } = table.model.keys[key];
  if (member === model.groups[group].parent) return undefined;
  const shares = passingShares(model, source, key);
  const { keyClass, keys, counts } = model.profilesOf(group, [member]);
  const isAllOrNone = source.isDeterminedBy(variable);
  let distinct = Number(shares[shares.length - 1] > 0);
  counts[member].forEach((rows, p) => {
    const share = shares[keyClass[p]];
    if (rows > 0) distinct += keys[p] * (isAllOrNone ? share : 1 - (1 - share) ** rows);
  });
  return distinct;
}
