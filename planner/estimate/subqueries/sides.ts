/* The rows that one level has for each value of a key. */

import { addressOf } from '../../inference/memory/heap.js';
import { rowCount, variableOf } from '../../model/model.js';
import type { KeySide } from '../../model/query.js';
import { leadingColumns } from '../groups/grouping.js';
import { havingChance } from '../groups/having.js';
import {
  ALONE,
  type MemberRows,
  matchedRows,
  memberRows,
  type Output,
  overKeys,
  type Partners,
  partnersOf,
} from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import type { MergedProfiles } from '../tables/merged-profiles.js';
import { type KeyRows, noKeyRows } from './set-operations.js';

/** A side, with the key of its table that its columns are. */
export interface Keyed {
  readonly level: Level;
  readonly side: KeySide;
  readonly key: number;
}

export interface Side {
  readonly own: MemberRows;
  readonly partners: Partners;
  /** The rows that come out for a key, given how many the level's joins make. */
  readonly output: Output;
  /** Those with a NULL key, which match nothing. */
  readonly nullRows: number;
}

function isGrouped(model: JoinModel, level: Level, side: KeySide): boolean {
  if (side.subquery === undefined || side.rest?.length) return false;
  const leading = leadingColumns(model, level, level.query.groupBy ?? []);
  return leading?.length === 1 && leading[0].scan === side.scan && leading[0].column === side.column;
}

function listedRows(model: JoinModel, { level, side, key }: Keyed): KeyRows {
  const limit = isGrouped(model, level, side) ? 1 : side.limit;
  const { scale, table } = level.scans[side.scan];
  const { group, listed } = table.model.keys[key];
  const nulls = model.groups[group].profiles.keys.length;
  const { rows, chances } = noKeyRows(model.space, nulls);
  const passing = matchedRows(model, level, side.scan).wholeRowWeights();
  const share = side.kept * scale * rowCount(table.model);
  for (let i = 0; listed && i < passing.rows.length; i++) {
    const profile = listed[passing.rows[i]] < 0 ? nulls : listed[passing.rows[i]];
    const chance = Math.min(1, passing.weights[i] * share);
    chances[profile] += (1 - chances[profile]) * chance;
    rows[profile] = Math.min(rows[profile] + chance, limit * chances[profile] || 0);
  }
  return { rows, chances };
}

/** Whether its table is kept whole, and its rows alone say what comes out for each key. */
export const isListed = ({ level, side, key }: Keyed) =>
  !!level.scans[side.scan].table.model.keys[key].listed && !(side.subquery !== undefined && level.query.having?.length);

/** How many times larger its table is than the model's. */
export function growthOf({ level, side }: Keyed): number {
  const rows = rowCount(level.scans[side.scan].table.model);
  return (level.query.scans[side.scan].tuples || rows) / rows;
}

export function sideOf(model: JoinModel, { level, side, key }: Keyed): Side {
  const { having = [] } = level.query;
  const table = level.scans[side.scan].table.model;
  const hasGroups = isGrouped(model, level, side);
  const passes = hasGroups ? havingChance(level) : undefined;
  const limit = hasGroups ? 1 : side.limit;
  const own = memberRows(model, level, side.scan, key, side.kept);
  const keyed = model.keyedRows[own.group][own.member];
  return {
    own,
    partners: passes ? partnersOf(model, level, side.scan, key, having[0]) : ALONE,
    output: passes ?? limit,
    nullRows: Math.min(limit, Math.max(0, rowCount(table) - keyed) * own.shares[own.shares.length - 1]),
  };
}

/** The keys of a side's table that have just its columns. Each is named by its group, and the order of the columns there. */
export function keysOf({ groups }: JoinModel, { scans }: Level, side: KeySide): Map<string, number> {
  const table = scans[side.scan]?.table.model;
  const ids = [side, ...(side.rest ?? [])].map((column) => table?.columns[variableOf(table, column)]?.id);
  const found = new Map<string, number>();
  table?.keys.forEach(({ group, member }, key) => {
    const { columns } = groups[group].members[member];
    if (columns.length === ids.length && columns.every((id) => ids.includes(id)))
      found.set(`${group} ${ids.map((id) => columns.indexOf(id))}`, key);
  });
  return found;
}

/** A group that passes HAVING is one row. */
export const isOneRow = ({ output }: Side) => typeof output !== 'number' || output === 1;

export function keyRowsOf(model: JoinModel, keyed: Keyed): KeyRows {
  if (isListed(keyed)) return listedRows(model, keyed);
  const { space } = model;
  const side = sideOf(model, keyed);
  function spread(output: Output, nullRows: number): Float64Array {
    const { at, merged } = overKeys(model, side.own, side.partners, output);
    const { places } = merged as MergedProfiles;
    const byProfile = space.blank(places.length + 1);
    space.kernels.gatherClasses(byProfile.at, 0, at, 0, places.length, addressOf(places));
    return space.view(byProfile).fill(nullRows, -1);
  }
  const rows = spread(side.output, side.nullRows);
  return { rows, chances: isOneRow(side) ? rows : spread(1, Math.min(1, side.nullRows)) };
}
