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

const FEW_ROWS = 16;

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

/** What comes out for a key: its rows up to a limit, or any function of their number. */
export type Output = number | ((rows: number) => number);

const asFunction = (output: Output) =>
  typeof output === 'number' ? (count: number) => Math.min(count, output) : output;

/** The expected output of one member's rows, each of which passes with its class's share. */
function expectation(shares: Float64Array, output: Output): (rows: number, keyClass: number) => number {
  if (output === Infinity) return (rows, c) => rows * shares[c];
  if (output === 1) {
    const logMiss = shares.map((share) => Math.log1p(-share));
    return (rows, c) => (rows === 1 || shares[c] === 1 ? shares[c] : -Math.expm1(rows * logMiss[c]));
  }
  const f = asFunction(output);
  const ofCount = (count: number) => (count > 0 ? f(count) : 0);
  // Profiles that differ only in other members come again.
  const known = new Float64Array(shares.length * FEW_ROWS).fill(-1);
  return (rows, c) => {
    if (rows >= FEW_ROWS) return overBinomial(rows, shares[c], ofCount);
    if (known[c * FEW_ROWS + rows] < 0) known[c * FEW_ROWS + rows] = overBinomial(rows, shares[c], ofCount);
    return known[c * FEW_ROWS + rows];
  };
}

/** For each profile: the expected output. It is 0 for a key that has no group. */
export function overKeys(
  { keyClass, counts }: Profiles,
  own: MemberRows,
  partners: Partners,
  output: Output,
): Float64Array {
  const { counted, isOptional, others } = partners;
  const [expected, ownCounts] = [new Float64Array(keyClass.length), counts[own.member]];
  const alone = counted || others.length > 0 ? undefined : expectation(own.shares, output);
  const f = asFunction(output);
  let times = 1;
  const ofCount = (count: number) => (count > 0 || isOptional ? f(count * times) : 0);
  for (let p = 0; p < expected.length; p++) {
    const c = keyClass[p];
    if (ownCounts[p] === 0 || own.shares[c] === 0) continue;
    if (alone) {
      expected[p] = alone(ownCounts[p], c);
      continue;
    }
    times = 1;
    for (const { member, shares } of others) times *= Math.max(1, counts[member][p] * shares[c]);
    const { member, shares } = counted ?? own;
    const trials = counts[member][p];
    // The key's own share already has the chance that an inner join finds a row.
    const exists = counted && !isOptional ? 1 - (1 - shares[c]) ** trials : 1;
    const weight = counted ? own.shares[c] / exists : 1;
    if (exists > 0) expected[p] = weight * overBinomial(trials, trials > 0 ? shares[c] : 0, ofCount);
  }
  return expected;
}

/**
 * The values of a key that some row of a scan has, with NULL. Profiles tell the keys of few rows from those of many,
 * which a sketch does not. Returns nothing where the sketch or the rows kept whole know better.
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
  if (key === undefined) return undefined;
  const { group, member } = table.model.keys[key];
  const { bins } = table.model.columns[variable];
  const hasNull = bins.binRows[bins.binRows.length - 1] > 0 || table.hasWholeNull[variable];
  if (member === model.groups[group].parent) return hasNull ? undefined : source.total();
  if (!judged.includes(true) || isFilteredItself || table.model.networkRows === 0) return undefined;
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
