/* What a rebuild does with each table and key group, given what the tables need on their own. */

import { sampledTables, sampleSteps } from '../../../planner/learn/keys/sample-steps.js';
import { STAR_SCANS } from '../../../planner/model/key-sample.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Key, Table } from '../../../planner/model/schema.js';
import type { Basis } from '../../postgres/store/models.js';
import { groupName } from '../versions/signatures.js';

/**
 * - `follow`: it is not read, but makes room for its groups' new classes.
 * - `fold`: its new rows are added to its counts.
 * - `count`: all its rows are counted into its old structure.
 */
export type Action = 'keep' | 'follow' | 'fold' | 'count' | 'learn';

export const isRead = (action: Action) => action !== 'keep' && action !== 'follow';

export interface Need {
  readonly action: Action;
  readonly reason?: string;
  /** The share of its rows. */
  readonly written: number;
  /** Whether it has new rows that can be folded in. */
  readonly isAppended: boolean;
}

export interface Work {
  /** In an order that does not depend on the workload's weights. */
  readonly groups: readonly (readonly Key[])[];
  /** A group that is folded keeps its classes, and reads only those of its members that are read anyway. */
  readonly groupActions: readonly ('keep' | 'fold' | 'learn')[];
  /** By group: the ids of the tables that the workload's stars reach from its keys. */
  readonly sampled: readonly (readonly number[])[];
  /** By table, in the order of the inputs. */
  readonly actions: readonly Action[];
  /** What this build adds to the drift of each table and group, if it folds that. */
  readonly drifts: { readonly tables: readonly number[]; readonly groups: readonly number[] };
}

/**
 * Each fold adds classes, bins and components, and leaves old keys in classes that suit them less. It counts for the
 * share of the rows that were written, or for the first of these. Past the second, learning starts afresh.
 */
export const [LEAST_DRIFT, MAX_DRIFT] = [0.02, 0.3];

/** Everything is learned. */
export function allWork(work: Work): Work {
  return { ...work, groupActions: work.groups.map(() => 'learn'), actions: work.actions.map(() => 'learn') };
}

interface Setting {
  readonly tables: readonly Table[];
  readonly workload: readonly WorkloadEntry[];
  readonly previous: Basis;
  readonly keyLists: NonNullable<Basis['keyLists']>;
}

export function spreadWork(
  { tables, workload, previous, keyLists }: Setting,
  groups: Work['groups'],
  needs: readonly Need[],
): Work {
  const placeOf = new Map(tables.map(({ id }, place) => [id, place]));
  const places = groups.map((members) => members.map(({ table }) => placeOf.get(table) as number));
  const [names, known] = [groups.map(groupName), new Set(previous.groups)];
  const stars = workload.filter(({ shape }) => shape.scans.length >= STAR_SCANS);
  const sampled = groups.map((members) => sampledTables(sampleSteps(stars, tables, members)));
  // A sample must not keep the rows of a table that the model has lost, where no exclusion would look for them.
  const needsSample = names.map((name, group) => {
    const had = previous.samples?.[name] ?? [];
    return sampled[group].some((id) => !had.includes(id)) || had.some((id) => !placeOf.has(id));
  });
  const drifts = needs.map(({ written }) => Math.max(LEAST_DRIFT, written));
  const actions = needs.map(({ action }) => action);
  const driftOf = (group: number) =>
    Math.max(...places[group].map((place) => (isRead(actions[place]) ? drifts[place] : 0)));

  function actionOf(group: number): Work['groupActions'][number] {
    if (!known.has(names[group]) || needsSample[group]) return 'learn';
    if (!places[group].some((place) => isRead(actions[place]))) return 'keep';
    const isWorn = (keyLists[names[group]]?.drift ?? Infinity) + driftOf(group) > MAX_DRIFT;
    return isWorn || places[group].some((place) => actions[place] === 'learn') ? 'learn' : 'fold';
  }
  function memberAction(place: number, group: ReturnType<typeof actionOf>): Action {
    // Fresh classes are a new variable in every member's network.
    if (group === 'learn') return actions[place] === 'learn' ? 'learn' : 'count';
    if (group === 'fold' && actions[place] === 'keep') return needs[place].isAppended ? 'fold' : 'follow';
    return actions[place];
  }
  // A table that comes to be read has its other groups brought up to date too.
  for (let before = ''; before !== `${actions}`; ) {
    before = `${actions}`;
    for (const group of groups.keys()) {
      const action = actionOf(group);
      for (const place of places[group]) actions[place] = memberAction(place, action);
    }
  }
  const all = [...groups.keys()];
  return {
    groups,
    sampled,
    groupActions: all.map(actionOf),
    actions,
    drifts: { tables: drifts, groups: all.map(driftOf) },
  };
}
