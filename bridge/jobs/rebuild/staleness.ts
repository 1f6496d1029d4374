import { keyGroups } from '../../../planner/learn/keys/key-groups.js';
import type { DoubtedColumns } from '../../../planner/model/doubts.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { keyName } from '../../../planner/model/schema.js';
import { entriesOn, hasMoved, keyJoins } from '../../../planner/model/workload.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { counterGrowth } from '../../postgres/catalog/statistics.js';
import type { Basis, TableBasis } from '../../postgres/store/models.js';
import { columnSignature, groupName, keySignatures } from '../versions/signatures.js';
import { type Action, LEAST_DRIFT, MAX_DRIFT, type Need, spreadWork, type Work } from './actions.js';
import { isUnheeded } from './doubted.js';

/** A table is counted again once this share of its rows has been written. */
export const WRITTEN = 0.1;
/** Or this share, if a run has shown it to be misjudged, or a periodic statement on it is due. */
const WRITTEN_IF_URGENT = 0.01;
/** It is learned again once this share was updated or deleted, or it has grown by this factor. */
const REWRITTEN = 0.5;
const OUTGROWN = 4;
/** New rows are folded in where they differ from all the rows written by at most this share. */
export const STRAY = 0.05;

/** What decides the work. */
export interface Evidence {
  readonly previous: Basis;
  /** Those of its key lists that are still stored, by the names of their groups. */
  readonly keyLists: NonNullable<Basis['keyLists']>;
  readonly tables: readonly CatalogTable[];
  readonly workload: readonly WorkloadEntry[];
  /** What runs have shown the newest model to misjudge. */
  readonly doubted: readonly DoubtedColumns[];
  /** The tables of the periodic statements that are about to run. */
  readonly due: readonly number[];
}

/** Why a table must be learned from the start whatever was written, if so. */
function reasonToLearn(
  table: CatalogTable,
  then: TableBasis,
  keys: string,
  { workload, doubted }: Evidence,
): string | undefined {
  const { name, filenodes = [] } = table;
  if (then.columns !== columnSignature(table)) return `the columns, expressions or edges of ${name} changed`;
  if (then.keys !== keys) return `the joins of ${name} changed`;
  if (filenodes.length > 0 && !then.filenodes?.some((filenode) => filenodes.includes(filenode)))
    return `${name} was truncated or rewritten`;
  const isCoarse = ({ table: id, filters }: WorkloadEntry['shape']['scans'][number]) =>
    id === table.id && filters.length > 1 && filters.some(({ column }) => then.coarse?.includes(column));
  if (entriesOn(workload, table.id).some(({ shape }) => shape.scans.some(isCoarse)))
    return `a column of ${name} needs finer bins`;
  return doubted.some((one) => one.table === table.id && isUnheeded(then, one))
    ? `a run has shown an estimate of ${name} to be far off`
    : undefined;
}

/** `mayFold` says whether all its groups have key lists. */
function needOfWrites(table: CatalogTable, then: TableBasis, mayFold: boolean, evidence: Evidence): Need {
  const writes = counterGrowth(table.writes, then.writes);
  const inserts = Math.min(writes, counterGrowth(table.inserts, then.inserts));
  const written = writes / Math.max(1, then.rows);
  const isWorn = (then.drift ?? 0) + Math.max(LEAST_DRIFT, written) > MAX_DRIFT;
  const hasAllFiles = then.filenodes?.every((filenode) => table.filenodes?.includes(filenode));
  const hasOldRows = !!then.lastRows && !!hasAllFiles && writes - inserts <= STRAY * inserts;
  const isAppended = mayFold && hasOldRows && !isWorn && inserts > 0;
  const need = (action: Action, reason?: string) => ({ action, reason, written, isAppended });

  // A crash loses the counters, but VACUUM and ANALYZE still notice the size.
  const isResized = Math.abs(table.pages - (then.pages ?? 0)) > Math.max(100, 2 * WRITTEN * (then.pages ?? 0));
  const isUrgent = evidence.doubted.some((one) => one.table === table.id) || evidence.due.includes(table.id);
  const enough = isUrgent ? WRITTEN_IF_URGENT : isAppended ? LEAST_DRIFT : WRITTEN;
  if (writes <= enough * then.rows && !isResized && hasAllFiles) return need('keep');
  const isDifferent =
    writes - inserts > REWRITTEN * then.rows ||
    then.rows + inserts > OUTGROWN * (then.learnedRows ?? 0) ||
    (!!then.drift && isWorn);
  return need(isDifferent ? 'learn' : isAppended ? 'fold' : 'count', `the data in ${table.name} changed`);
}

/** The key groups, and what each table needs on its own. */
export interface OwnNeeds extends Pick<Work, 'groups'> {
  readonly needs: readonly Need[];
}

export function ownNeeds(inputs: Evidence): OwnNeeds {
  const { tables, workload, previous, keyLists } = inputs;
  const groups = keyGroups(tables, keyJoins(workload, tables))
    .map((members) => members.sort((a, b) => (keyName(a) < keyName(b) ? -1 : 1)))
    .map((members) => ({ members, name: groupName(members) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ members }) => members);
  const [earlier, keysOf] = [new Map(previous.tables.map((table) => [table.id, table])), keySignatures(groups)];
  const unlisted = new Set(groups.flatMap((keys) => (keyLists[groupName(keys)] ? [] : keys.map(({ table }) => table))));
  const needs = tables.map((table): Need => {
    const then = earlier.get(table.id);
    const reason = then
      ? reasonToLearn(table, then, keysOf(table.id), inputs)
      : `table ${table.name} is new to the workload`;
    if (!then || reason) return { action: 'learn', reason, written: 1, isAppended: false };
    return needOfWrites(table, then, !unlisted.has(table.id), inputs);
  });
  return { groups, needs };
}

/** Were a table that cannot be folded kept, every check would ask for this rebuild again. */
const withoutFold = (need: Need): Need => ({
  ...need,
  isAppended: false,
  action: need.action === 'fold' ? 'count' : need.action,
});

/** The least work that brings the newest model up to date. No rows are folded into the tables that are `misplaced`. */
export function leastWork(inputs: Evidence & OwnNeeds, misplaced?: ReadonlySet<number>): Work & { reason?: string } {
  const { tables, workload, previous, groups } = inputs;
  const needs = inputs.needs.map((need, place) => (misplaced?.has(tables[place].id) ? withoutFold(need) : need));
  const work = spreadWork(inputs, groups, needs);
  const reason =
    needs.find((need) => need.reason)?.reason ??
    (work.actions.includes('count') || previous.tables.length > tables.length
      ? 'a table or a join has come or gone'
      : undefined) ??
    (tables.length > 0 && hasMoved(workload, previous.workload) ? 'the workload has moved' : undefined);
  return { ...work, reason };
}
