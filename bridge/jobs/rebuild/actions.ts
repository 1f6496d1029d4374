/* What a rebuild does with each table and key group, given what the tables need on their own. */

import type { Key } from '../../../planner/model/schema.js';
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
export function allWork({ groups, actions, drifts }: Work): Work {
  return { groups, groupActions: groups.map(() => 'learn'), actions: actions.map(() => 'learn'), drifts };
}

export function spreadWork(
  {
    tables,
    previous,
    keyLists,
  }: { tables: readonly { id: number }[]; previous: Basis; keyLists: NonNullable<Basis['keyLists']> },
  groups: Work['groups'],
  needs: readonly Need[],
): Work {
  const placeOf = new Map(tables.map(({ id }, place) => [id, place]));
  const places = groups.map((members) => members.map(({ table }) => placeOf.get(table) as number));
  const [names, known] = [groups.map(groupName), new Set(previous.groups)];
  const drifts = needs.map(({ written }) => Math.max(LEAST_DRIFT, written));
  const actions = needs.map(({ action }) => action);
  const driftOf = (group: number) =>
    Math.max(...places[group].map((place) => (isRead(actions[place]) ? drifts[place] : 0)));

  function actionOf(group: number): Work['groupActions'][number] {
    if (!known.has(names[group])) return 'learn';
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
  return { groups, groupActions: all.map(actionOf), actions, drifts: { tables: drifts, groups: all.map(driftOf) } };
}
