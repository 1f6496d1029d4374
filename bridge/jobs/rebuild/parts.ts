/* What the jobs for groups and tables hand on to the one that publishes, so that it need not decode their work. */

import { sumOf } from '../../../planner/inference/network/sum.js';
import { HOT_OWN_BINS, OWN_BINS } from '../../../planner/learn/columns/bins.js';
import { canFold } from '../../../planner/learn/fold/fold-table.js';
import { modelOf, rowCount, type TableModel } from '../../../planner/model/model.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { MissingPart } from '../../postgres/store/builds.js';
import { type Entry, type Piece, type TableEntry, tablePiece } from '../../postgres/store/model-format.js';
import type { OpenModel, TableBasis } from '../../postgres/store/models.js';
import type { Plan } from './plan.js';
import type { Score } from './validation.js';

interface Part<T> {
  readonly piece: Piece & T;
  readonly peakBytes: number;
}

export interface GroupPart extends Part<Entry> {
  /** Whether its part of keys is one that a later build can fold into. */
  readonly hasCounts: boolean;
}

export interface TablePart extends Part<TableEntry> {
  readonly facts: Pick<TableBasis, 'rows' | 'coarse' | 'bytes' | 'kind'>;
  readonly canFold: boolean;
  /** Left out for a table that was not read. */
  readonly score?: Score;
}

export const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

function kindOf({ families, columns, keys }: LearnedTable): string {
  if (families.length === 0) return 'kept whole';
  return families.length > columns.length + keys.length ? `mixture of ${families.at(-1)?.size} trees` : 'tree';
}

export async function tablePart({ workload }: Plan, table: LearnedTable, score?: Score): Promise<TablePart> {
  const hot = filterWeights(workload, table.id);
  const coarse = table.columns.filter(({ id, bins }) => {
    const distinct = sumOf(bins.cellDistinct);
    return id > 0 && !hot.has(id) && distinct > OWN_BINS && distinct <= HOT_OWN_BINS;
  });
  const piece = await tablePiece(modelOf([table], []).tables[0]);
  const facts = { rows: rowCount(table), coarse: coarse.map(({ id }) => id), bytes: piece.bytes, kind: kindOf(table) };
  return { piece, facts, canFold: canFold(table), score, peakBytes: peakBytes() };
}

export function present<T>(piece: T | undefined): T {
  if (!piece) throw new MissingPart('the model that it built on is gone.');
  return piece;
}

/** A table of the model in use, referring to its groups by their places in the plan. */
export async function earlierTable(
  plan: Plan,
  earlier: OpenModel | undefined,
  id: number,
): Promise<TableModel | undefined> {
  const table = await earlier?.table(id);
  return (
    table && { ...table, keys: table.keys.map((key) => ({ ...key, group: plan.earlierPlaces.indexOf(key.group) })) }
  );
}
