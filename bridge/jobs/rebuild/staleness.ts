import { keyGroups } from '../../../planner/learn/keys/key-groups.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { type Key, keyName } from '../../../planner/model/schema.js';
import { keyJoins, shapeName } from '../../../planner/model/workload.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { counterGrowth } from '../../postgres/catalog/statistics.js';
import type { TableBasis } from '../../postgres/store/models.js';
import { columnSignature, groupName, keySignature } from '../versions/signatures.js';
import { isUnheeded } from './doubted.js';
import type { Inputs } from './inputs.js';

/** What a table needs: nothing, new counts in its old structure, or learning from the start. */
export type Action = 'keep' | 'count' | 'learn';

export interface Work {
  /** In an order that does not depend on the workload's weights. */
  readonly groups: readonly (readonly Key[])[];
  /** By table, in the order of the inputs. */
  readonly actions: readonly Action[];
  /** Why a new model is needed, if one is. */
  readonly reason?: string;
}

/** A table is counted again once this share of its rows has been written. */
export const WRITTEN = 0.1;
/** Or this share, if a run has shown it to be misjudged, or a periodic statement on it is due. */
const WRITTEN_IF_URGENT = 0.01;
/** It is learned again once this share was updated or deleted, or it has grown by this factor. */
const REWRITTEN = 0.5;
const OUTGROWN = 4;
/** Factors are chosen again once this share of the workload's weight has moved. */
const MOVED = 0.2;

type Evidence = Pick<Inputs, 'tables' | 'workload' | 'previous' | 'contradicted' | 'doubted' | 'due'>;

function needOf(
  table: CatalogTable,
  then: TableBasis | undefined,
  groups: Work['groups'],
  { workload, contradicted, doubted, due }: Evidence,
): [Action, string] {
  const { name, filenodes = [] } = table;
  if (!then) return ['learn', `table ${name} is new to the workload`];
  if (then.columns !== columnSignature(table)) return ['learn', `the columns, expressions or edges of ${name} changed`];
  if (then.keys !== keySignature(groups, table.id)) return ['learn', `the joins of ${name} changed`];
  const kept = then.filenodes?.filter((filenode) => filenodes.includes(filenode)) ?? [];
  if (kept.length === 0 && filenodes.length > 0) return ['learn', `${name} was truncated or rewritten`];
  const isCoarse = ({ table: id, filters }: WorkloadEntry['shape']['scans'][number]) =>
    id === table.id && filters.length > 1 && filters.some(({ column }) => then.coarse?.includes(column));
  if (workload.some(({ shape }) => shape.scans.some(isCoarse)))
    return ['learn', `a column of ${name} needs finer bins`];
  const doubts = doubted.filter((one) => one.table === table.id);
  if (doubts.some((one) => isUnheeded(then, one)))
    return ['learn', `a run has shown an estimate of ${name} to be far off`];

  const writes = counterGrowth(table.writes, then.writes);
  const inserts = Math.min(writes, counterGrowth(table.inserts, then.inserts));
  // A crash loses the counters, but VACUUM and ANALYZE still notice the size.
  const isResized = Math.abs(table.pages - (then.pages ?? 0)) > Math.max(100, 2 * WRITTEN * (then.pages ?? 0));
  if (
    writes <= (doubts.length > 0 || due.includes(table.id) ? WRITTEN_IF_URGENT : WRITTEN) * then.rows &&
    !isResized &&
    kept.length === then.filenodes?.length
  )
    return contradicted.includes(table.id)
      ? ['count', `newer statistics disagree with the model of ${name}`]
      : ['keep', ''];
  const isDifferent =
    writes - inserts > REWRITTEN * then.rows || then.rows + inserts > OUTGROWN * (then.learnedRows ?? 0);
  return [isDifferent ? 'learn' : 'count', `the data in ${name} changed`];
}

function hasMoved(now: readonly WorkloadEntry[], then: readonly WorkloadEntry[]): boolean {
  const shares = (workload: readonly WorkloadEntry[]) => {
    const total = workload.reduce((sum, { weight }) => sum + weight, 0);
    return new Map(workload.map(({ shape, weight }) => [shapeName(shape), weight / total]));
  };
  const before = shares(then);
  return [...shares(now)].reduce((sum, [name, share]) => sum + Math.max(0, share - (before.get(name) ?? 0)), 0) > MOVED;
}

/** The least work that brings the newest model up to date. */
export function leastWork(inputs: Evidence): Work {
  const { tables, workload, previous } = inputs;
  const byName = (a: string, b: string) => (a < b ? -1 : 1);
  const groups = keyGroups(tables, keyJoins(workload, tables))
    .map((members) => members.sort((a, b) => byName(keyName(a), keyName(b))))
    .sort((a, b) => byName(groupName(a), groupName(b)));
  const needs = tables.map((table) =>
    needOf(
      table,
      previous.tables.find(({ id }) => id === table.id),
      groups,
      inputs,
    ),
  );
  const actions = needs.map(([action]) => action);

  // New key classes are a new variable in every member's network, and that member's other keys need classes too.
  const placesOf = (members: readonly Key[]) => members.map((key) => tables.findIndex(({ id }) => id === key.table));
  for (const _ of groups) {
    for (const members of groups) {
      if (
        previous.groups?.includes(groupName(members)) &&
        placesOf(members).every((place) => actions[place] === 'keep')
      )
        continue;
      for (const place of placesOf(members)) if (actions[place] === 'keep') actions[place] = 'count';
    }
  }

  const reason =
    needs.find(([action]) => action !== 'keep')?.[1] ??
    (actions.includes('count') || previous.tables.length > tables.length
      ? 'a table or a join has come or gone'
      : undefined) ??
    (tables.length > 0 && hasMoved(workload, previous.workload) ? 'the workload has moved' : undefined);
  return { groups, actions, reason };
}
