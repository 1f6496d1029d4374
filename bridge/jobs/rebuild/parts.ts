/* What the jobs for groups and tables hand on to the one that publishes, so that it need not decode their work. */

import { sumOf } from '../../../planner/inference/network/sum.js';
import { HOT_OWN_BINS, OWN_BINS } from '../../../planner/learn/columns/bins.js';
import { canFold } from '../../../planner/learn/fold/fold-table.js';
import { modelOf, rowCount, type TableModel } from '../../../planner/model/model.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { MissingPart } from '../../postgres/store/builds.js';
import { type ModelPieces, tableIn, tablePiece } from '../../postgres/store/model-format.js';
import type { TableBasis } from '../../postgres/store/models.js';
import { groupName } from '../versions/signatures.js';
import type { Plan } from './plan.js';
import type { Score } from './validation.js';

interface Part {
  readonly piece: Uint8Array;
  readonly peakBytes: number;
}

export interface GroupPart extends Part {
  /** Whether its part of keys is one that a later build can fold into. */
  readonly hasCounts: boolean;
}

export interface TablePart extends Part {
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
  const facts = { rows: rowCount(table), coarse: coarse.map(({ id }) => id), bytes: piece.length, kind: kindOf(table) };
  return { piece, facts, canFold: canFold(table), score, peakBytes: peakBytes() };
}

export function present<T>(piece: T | undefined): T {
  if (!piece) throw new MissingPart('the model that it built on is gone.');
  return piece;
}

/** A table of the model in use, referring to its groups by their places in the plan. */
export async function earlierTable(
  plan: Plan,
  pieces: ModelPieces | undefined,
  id: number,
): Promise<TableModel | undefined> {
  const table = await tableIn(pieces, id);
  const placeOf = (group: number) => plan.groups.findIndex((keys) => groupName(keys) === plan.previous.groups?.[group]);
  return table && { ...table, keys: table.keys.map((key) => ({ ...key, group: placeOf(key.group) })) };
}
