/* How many of a query level's rows have each value of a key. The key group's profiles say that, class by class. */

import type { Account } from '../../inference/memory/accounts.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import { variableOf } from '../../model/model.js';
import type { GroupTest, ScanColumn } from '../../model/query.js';
import { joinTree, reach, scansOf } from '../joins/join-graph.js';
import type { JoinModel, ProfileTerm } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { chancesOfAny, matchedScan, passingShares } from '../joins/match-chances.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import type { MergedProfiles } from '../tables/merged-profiles.js';
import { overBinomial } from './binomial.js';

const FEW_ROWS = 128;

/** One scan's rows for a key: those of a member of its group, of which a share in each class passes. */
export interface MemberRows {
  readonly group: number;
  readonly member: number;
  readonly shares: Float64Array;
  /** Of the shares, and the account for what is made from them. */
  readonly name: Name;
  readonly account: Account;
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
export function matchedRows(model: JoinModel, { scans, junctions }: Level, scan: number): WeightedScan {
  return matchedScan(model, scans, joinTree(junctions, reach(1 << scan, junctions)).junctions, scan);
}

function rowsOfSource(model: JoinModel, source: WeightedScan, key: number, kept = 1): MemberRows {
  const { space, model: table, messages: account } = source.scan.table;
  const { group, member } = table.keys[key];
  const passing = passingShares(model, source, key);
  const shares = space.view(passing);
  return kept < 1
    ? { group, member, shares: shares.map((share) => share * kept), name: space.fresh(), account }
    : { group, member, shares, name: passing.name, account };
}

export const memberRows = (model: JoinModel, level: Level, scan: number, key: number, kept = 1) =>
  rowsOfSource(model, matchedRows(model, level, scan), key, kept);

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
  const left = level.special.filter((_, i) => query.isLeft?.[i] && query.specialJoins?.[i][0][0].scan === scan);
  const found = level.junctions
    .concat(...left)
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

/** What comes out for a key: its rows up to a limit, or any function of their number. */
export type Output = number | ((rows: number) => number);

/** A group that remains without any partner is one row. */
export const asFunction = (output: Output) =>
  typeof output === 'number' ? (count: number) => Math.min(Math.max(1, count), output) : output;

/** Computes a function of a number of rows only once for each of the few numbers that most keys have. */
function remembering(f: (rows: number) => number): (rows: number) => number {
  const known = new Float64Array(FEW_ROWS).fill(-1);
  return (rows) => {
    const place = rows | 0;
    if (place !== rows || place < 0 || place >= FEW_ROWS) return f(rows);
    if (known[place] < 0) known[place] = f(rows);
    return known[place];
  };
}

function expectAlone(
  expected: Float64Array,
  profiles: MergedProfiles,
  { member, shares }: MemberRows,
  output: Output,
): void {
  const { keyClass } = profiles;
  const counts = profiles.counts[member];
  if (output === 1) chancesOfAny(expected, profiles, member, shares);
  else {
    const f = asFunction(output);
    const ofCount = remembering((count) => (count > 0 ? f(count) : 0));
    const unlimited = typeof output === 'number' ? output : 0;
    for (let p = 0; p < counts.length; p++) {
      const share = shares[keyClass[p]];
      expected[p] = counts[p] <= unlimited ? counts[p] * share : overBinomial(counts[p], share, ofCount);
    }
  }
}

function expectWithPartners(
  expected: Float64Array,
  { keyClass, counts }: MergedProfiles,
  own: MemberRows,
  { counted, isOptional, others }: Partners,
  output: Output,
): void {
  const f = remembering(asFunction(output));
  const { member, shares } = counted ?? own;
  let times = 1;
  const ofCount = (count: number) => (count > 0 || isOptional ? f(count * times) : 0);
  for (let p = 0; p < expected.length; p++) {
    const c = keyClass[p];
    if (counts[own.member][p] === 0 || own.shares[c] === 0) continue;
    times = 1;
    for (let i = 0; i < others.length; i++) times *= Math.max(1, counts[others[i].member][p] * others[i].shares[c]);
    const trials = counts[member][p];
    // The key's own share already has the chance that an inner join finds a row.
    const exists = counted && !isOptional ? 1 - (1 - shares[c]) ** trials : 1;
    const weight = counted ? own.shares[c] / exists : 1;
    if (exists > 0) expected[p] = weight * overBinomial(trials, trials > 0 ? shares[c] : 0, ofCount);
  }
}

/** The expected output of each key, which is 0 for one that has no group, and of all together. */
export interface KeyOutputs extends ProfileTerm {
  readonly name: Name;
  readonly total: number;
}

export function overKeys(
  model: JoinModel,
  own: MemberRows,
  partners: Partners,
  output: Output,
  partner = own.member,
): KeyOutputs {
  const { space } = model;
  const joined = partners.counted ? [partners.counted, ...partners.others] : partners.others;
  const members =
    joined.length > 0 ? [own, ...joined].map(({ member }) => member) : [model.layoutOf(own.group, own.member, partner)];
  const profiles = model.profilesOf(own.group, members);
  const { keys } = profiles;
  const isNamed = joined.length === 0 && (output === 1 || output === Infinity);
  const name = isNamed
    ? space.tag(space.tag(space.join(OPERATION.keyOutputs, own.name), members[0]), Number(output === 1))
    : space.fresh();
  // The total follows the keys' outputs.
  const { at } = space.vector(name, keys.length + 1, own.account, (out) => {
    space.kernels.clear(out, keys.length + 1);
    const expected = space.machine.cells.subarray(out, out + keys.length);
    if (joined.length > 0) expectWithPartners(expected, profiles, own, partners, output);
    else expectAlone(expected, profiles, own, output);
    let total = 0;
    for (let p = 0; p < keys.length; p++) total += keys[p] * expected[p];
    space.machine.cells[out + keys.length] = total;
    space.work += 4 * keys.length;
    return keys.length + 1;
  });
  return { name, at, merged: profiles, total: space.machine.cells[at + keys.length] };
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
  const own = rowsOfSource(model, source, key);
  const { shares } = own;
  const nulls = Number(shares[shares.length - 1] > 0);
  if (!source.isDeterminedBy(variable)) return nulls + overKeys(model, own, ALONE, 1).total;
  const { keyClass, keys, counts } = model.profilesOf(group, [member]);
  let distinct = nulls;
  for (let p = 0; p < keys.length; p++) if (counts[member][p] > 0) distinct += keys[p] * shares[keyClass[p]];
  return distinct;
}
