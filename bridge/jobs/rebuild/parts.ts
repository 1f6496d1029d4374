/* What the jobs for groups and tables hand on to the one that publishes, so that it need not decode their work. */

import { HOT_OWN_BINS, OWN_BINS } from '../../../planner/learn/columns/bins.js';
import { modelOf, rowCount } from '../../../planner/model/model.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { tablePiece } from '../../postgres/store/model-format.js';
import type { TableBasis } from '../../postgres/store/models.js';
import type { Score } from './validation.js';

export interface GroupPart {
  readonly piece: Uint8Array;
  readonly peakBytes: number;
}

export interface TablePart extends GroupPart {
  readonly facts: Pick<TableBasis, 'rows' | 'coarse' | 'bytes' | 'kind'>;
  readonly score: Score;
}

export const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

function kindOf({ families, columns, keys }: LearnedTable): string {
  if (families.length === 0) return 'kept whole';
  return families.length > columns.length + keys.length ? `mixture of ${families.at(-1)?.size} trees` : 'tree';
}

export async function tablePart(
  { workload }: { readonly workload: readonly WorkloadEntry[] },
  table: LearnedTable,
  score: Score,
): Promise<TablePart> {
  const hot = filterWeights(workload, table.id);
  const coarse = table.columns.filter(({ id, bins }) => {
    const distinct = bins.cellDistinct.reduce((a, b) => a + b, 0);
    return id > 0 && !hot.has(id) && distinct > OWN_BINS && distinct <= HOT_OWN_BINS;
  });
  const piece = await tablePiece(modelOf([table], []).tables[0]);
  const facts = { rows: rowCount(table), coarse: coarse.map(({ id }) => id), bytes: piece.length, kind: kindOf(table) };
  return { piece, facts, score, peakBytes: peakBytes() };
}
