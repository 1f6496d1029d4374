/*
 * A large model is loaded in shards, each a model of some of its tables, so that one can be loaded, replaced or freed
 * alone. One shard answers a request, so tables that are used together must share one. A table may be in several.
 */

import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Contents } from '../../postgres/store/model-format.js';

/** Tables that some shard must have together. */
export type Need = readonly number[];

/** A model of up to so many tables is one shard. So are that many which joins connect. */
const WHOLE_TABLES = 100;
/** Smaller needs share a shard up to this size, since each shard has working memory of its own. */
const SHARD_TABLES = 30;

/** The sets of tables that the links connect, directly or through others. */
function connected(links: readonly Need[]): Need[] {
  const setOf = new Map<number, number[]>();
  for (const link of links) {
    const [largest, ...others] = [...new Set(link)]
      .map((id) => setOf.get(id) ?? (setOf.set(id, [id]).get(id) as number[]))
      .sort((a, b) => b.length - a.length);
    for (const id of others.flat()) {
      if (setOf.get(id) !== largest) largest.push(id);
      setOf.set(id, largest);
    }
  }
  return [...new Set(setOf.values())];
}

/** Where joins connect too many tables, as when tenants share some, each of the workload's shapes is a need. */
export function needsOf({ tables, groups }: Contents, workload: readonly WorkloadEntry[]): Need[] {
  const ids = new Set(tables.map(({ id }) => id).sort((a, b) => a - b));
  if (ids.size <= WHOLE_TABLES) return [[...ids]];
  const members = groups.map((): number[] => []);
  for (const table of tables) for (const group of table.groups) members[group].push(table.id);
  const shapes = workload.map(({ shape }) => shape.scans.map(({ table }) => table).filter((id) => ids.has(id)));
  return connected([...[...ids].map((id) => [id]), ...members, ...shapes]).flatMap((set) => {
    if (set.length <= WHOLE_TABLES) return [set];
    const own = new Set(set);
    // A tenant's tables were made one after another, and after those that it shares.
    const needs = [...shapes.filter(([id]) => own.has(id)), ...set.map((id) => [id])];
    return needs.sort((a, b) => Math.max(...a) - Math.max(...b));
  });
}

export const covers = (shard: ReadonlySet<number>, need: Need) => need.every((id) => shard.has(id));

/** Each need stays in the earlier shard that had it. The result starts with those shards, even if some are now empty. */
export function layOut(needs: readonly Need[], earlier: readonly ReadonlySet<number>[]): Set<number>[] {
  const shards = earlier.map(() => new Set<number>());
  const homes = needs.map((need) => shards[earlier.findIndex((shard) => covers(shard, need))]);
  for (const [i, home] of homes.entries()) for (const id of home ? needs[i] : []) home.add(id);
  for (const need of needs.filter((_, i) => !homes[i])) {
    if (shards.some((shard) => covers(shard, need))) continue;
    const hasRoom = (shard: Set<number>) => shard.size + need.filter((id) => !shard.has(id)).length <= SHARD_TABLES;
    const home = shards.findLast(hasRoom) ?? shards[shards.push(new Set()) - 1];
    for (const id of need) home.add(id);
  }
  return shards;
}
