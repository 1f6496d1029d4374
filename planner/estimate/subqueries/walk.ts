/* A recursive CTE that follows a key from row to row. Each round passes the rows in each key class on to the next. */

import { sumOf } from '../../inference/network/sum.js';
import { likelihoodFrom } from '../../inference/sparse/likelihood.js';
import { rowCount } from '../../model/model.js';
import type { Answer, Walk } from '../../model/query.js';
import { keysOn, memberRows } from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { WeightedScan } from '../joins/weighted-scan.js';
import type { LevelOf } from './matches.js';

/** PostgreSQL expects so many rounds of any walk. One that does not die out is cut off there too. */
const STOCK_ROUNDS = 10;
const MAX_ROUNDS = 16;
const NEGLIGIBLE = 0.01;
/** A walk in which more than this share goes on from each round has no end that the model can see. */
const ENDLESS = 0.98;

/** In each class: the chance that one row of the walk finds a given row there. */
function findChances(model: JoinModel, group: number, member: number, from: number, rows: Float64Array): Float64Array {
  const at = model.correction(group, [member, from]);
  return rows.map((count, c) => count * model.space.machine.cells[at + c]);
}

function startChances(model: JoinModel, levelOf: LevelOf, { start }: Walk, group: number, from: number): Float64Array {
  const level = start && levelOf(start);
  const key =
    level && keysOn(model, level, start).find((own) => level.scans[start.scan].table.model.keys[own].group === group);
  if (level && key !== undefined) {
    const { member, shares } = memberRows(model, level, start.scan, key);
    const rows = shares.map((share, c) => share * model.classRows[group][member][c]);
    const total = sumOf(rows) || 1;
    return findChances(model, group, member, from, rows).map((chance) => chance / total);
  }
  // A value from elsewhere is any of those that have a row.
  const { keys, counts } = model.profilesOf(group, [from]);
  const values = keys.reduce((sum, count, p) => sum + (counts[from][p] > 0 ? count : 0), 0);
  return new Float64Array(model.groups[group].classes + 1).fill(1 / values, 0, -1);
}

/** The rounds' rows, for one row at the start. */
function summary(rounds: readonly number[], most: number): Answer['walk'] {
  const [before, last] = rounds.slice(-2);
  const total = (list: readonly number[]) => list.reduce((a, b) => a + b);
  const ratio = last / before || 0;
  const rows =
    ratio > ENDLESS ? total(rounds.slice(0, STOCK_ROUNDS + 1)) : total(rounds) + (last * ratio) / (1 - ratio);
  const busy = Math.min(STOCK_ROUNDS, Math.max(1, rows / Math.max(...rounds)));
  return Number.isFinite(rows) ? { rows: Math.min(rows, most), rounds: busy } : undefined;
}

export function walkFor(model: JoinModel, level: Level, levelOf: LevelOf): Answer['walk'] {
  const { walk } = level.query;
  const scan = walk && level.scans[walk.from.scan];
  if (!walk || !scan || walk.to.scan !== walk.from.scan) return undefined;
  const { keys } = scan.table.model;
  const [pair] = keysOn(model, level, walk.from).flatMap((from) =>
    keysOn(model, level, walk.to).flatMap((to) =>
      to !== from && keys[to].group === keys[from].group ? { from, to } : [],
    ),
  );
  if (!pair) return undefined;
  const { group, member: from } = keys[pair.from];
  const rounds = [1];
  let chances = startChances(model, levelOf, walk, group, from);
  while (rounds.length <= MAX_ROUNDS && rounds[rounds.length - 1] > NEGLIGIBLE) {
    const { name, at } = likelihoodFrom(model.space, 0, chances);
    const vector = { name, at, length: chances.length };
    const source = new WeightedScan(scan, [{ key: pair.from, name, keys: undefined, vector: () => vector }]);
    const found = model.space
      .view(source.byClass(pair.to, model.groups[group].classes))
      .map((rows) => rows * walk.kept);
    rounds.push(sumOf(found));
    chances = findChances(model, group, keys[pair.to].member, from, found);
  }
  return summary(rounds, 1 + rowCount(scan.table.model));
}
