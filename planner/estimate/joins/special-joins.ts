import { rowCount } from '../../model/model.js';
import type { Equalities, Query, SemiJoinFactors } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { findJunctions, type Junction } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { JoinSelectivity } from './join-selectivity.js';
import { matchedScan } from './match-chances.js';

/** Returns nothing unless one key group covers all the join's equalities. */
export function specialJoinFactors(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  equalities: Equalities,
): SemiJoinFactors | undefined {
  const [outer, inner] = equalities[0].map(({ scan }) => scan);
  const junction: Junction | undefined = findJunctions(
    { equalities },
    scans.map((scan) => scan?.table.model),
    model.groups,
  )[0];
  if (junction?.equalities.length !== equalities.length) return undefined;

  const scan = scans[outer];
  const matched = matchedScan(model, scans, [{ junction, scans: junction.scans }], outer).total();
  const innerRows = query.scans[inner].tuples || rowCount(scans[inner].table.model);
  const selectivity = new JoinSelectivity(model, query, scans, [junction]).of(junction.scans);
  const fanOut = (selectivity * innerRows) / scan.selectivity;
  return { matched: Math.min(1, fanOut, (matched * scan.scale) / scan.selectivity), fanOut };
}
