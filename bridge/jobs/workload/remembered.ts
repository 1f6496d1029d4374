import type { WorkloadEntry } from '../../../planner/model/query.js';
import { shapeName } from '../../../planner/model/workload.js';
import type { Basis } from '../../postgres/store/models.js';
import { decay } from './snapshot.js';

const PLACES = 5000;
/** A rebuild looks at every pair of a shape's scans, so a shape with more scans than this takes several places. */
const SCANS_PER_PLACE = 16;

const placesOf = ({ shape }: WorkloadEntry) => Math.ceil((shape.scans.length / SCANS_PER_PLACE) ** 2);

/** The shapes that fit, heaviest first. Tables take turns, so that no traffic on one can crowd out another's shapes. */
function thoseThatFit(entries: readonly WorkloadEntry[]): WorkloadEntry[] {
  const heaviestFirst = entries.toSorted((a, b) => b.weight - a.weight);
  const taken = new Map<number | undefined, number>();
  const turns = heaviestFirst.map((entry) => {
    const table = entry.shape.scans[0]?.table;
    const turn = (taken.get(table) ?? 0) + placesOf(entry);
    taken.set(table, turn);
    return { entry, turn };
  });

  const kept = new Set<WorkloadEntry>();
  let free = PLACES;
  for (const { entry } of turns.sort((a, b) => a.turn - b.turn)) {
    if (placesOf(entry) > free) continue;
    free -= placesOf(entry);
    kept.add(entry);
  }
  return heaviestFirst.filter((entry) => kept.has(entry));
}

/** Shapes that are no longer seen only fade, so that a reset of the statistics or a one-off file loses no table or join. */
export function withEarlier(
  current: readonly WorkloadEntry[],
  { workload, at }: Pick<Basis, 'workload' | 'at'>,
): WorkloadEntry[] {
  const share = at ? decay(new Date(at), new Date()) : 0.5;
  const faded = workload.map((entry) => ({ ...entry, weight: entry.weight * share }));
  const merged = new Map([...faded, ...current].map((entry) => [shapeName(entry.shape), entry]));
  return thoseThatFit([...merged.values()]);
}
