import { rowCount } from '../../model/model.js';
import type { Equalities, Query, SemiJoinFactors } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { type Branching, findJunctions, type Junction, scansOf } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { joinSelectivity } from './join-selectivity.js';
import { type Incoming, networkRows, rowWeights, scanMessage } from './messages.js';

/** For each profile: the chance that some row of the scan with such a key passes, and has its own partners. */
function chanceByProfile(
  model: JoinModel,
  scan: FilteredScan,
  incoming: readonly Incoming[],
  key: number,
): Float64Array {
  const { group, member, listed } = scan.table.model.keys[key];
  const { keyClass, counts } = model.groups[group].profiles;
  const boost = scan.scale * rowCount(scan.table.model);
  const chance = new Float64Array(keyClass.length);
  if (listed) {
    const weights = rowWeights(scan, incoming);
    for (let i = 0; i < weights.length; i++) {
      const profile = listed[scan.rows[i]];
      if (profile >= 0) chance[profile] += (1 - chance[profile]) * Math.min(1, weights[i] * boost);
    }
    return chance;
  }
  const { byClass } = scanMessage(model, scan, incoming, key);
  const rows = model.classRows(group, member);
  // The table may have been sampled, so its size is taken from the exact key counts where those say more.
  const total = Math.max(
    rowCount(scan.table.model),
    rows.reduce((a, b) => a + b),
  );
  const logMiss = byClass.map((share, c) => (rows[c] > 0 ? Math.log1p(-Math.min(1, (share * total) / rows[c])) : 0));
  for (let p = 0; p < chance.length; p++)
    if (counts[member][p] > 0) chance[p] = 1 - Math.exp(logMiss[keyClass[p]] * counts[member][p]);
  return chance;
}

/** For each junction of `tree` at a scan: the chance that a row has a partner in everything behind that junction. */
export function matchProbabilities(
  model: JoinModel,
  scans: readonly FilteredScan[],
  tree: readonly Branching[],
  scan: number,
  except?: Branching,
): Incoming[] {
  return tree
    .filter((branching) => branching !== except && branching.scans & (1 << scan))
    .map((branching) => {
      const { group, keyOf } = branching.junction;
      const { keyClass, keys, counts } = model.groups[group].profiles;
      const [byKey, ...others] = scansOf(branching.scans & ~(1 << scan)).map((other) =>
        chanceByProfile(model, scans[other], matchProbabilities(model, scans, tree, other, branching), keyOf[other]),
      );
      for (const chance of others) for (let p = 0; p < byKey.length; p++) byKey[p] *= chance[p];

      const { member } = scans[scan].table.model.keys[keyOf[scan]];
      const rows = model.classRows(group, member);
      const byClass = new Float64Array(rows.length);
      for (let p = 0; p < keys.length; p++)
        if (counts[member][p] > 0) byClass[keyClass[p]] += (byKey[p] * keys[p] * counts[member][p]) / rows[keyClass[p]];
      return { key: keyOf[scan], byClass, byKey };
    });
}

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
  const incoming = matchProbabilities(model, scans, [{ junction, scans: junction.scans }], outer);
  const withPartner = rowWeights(scan, incoming).reduce(
    (a, b) => a + b,
    networkRows(scan, incoming, [], new Float64Array(1))[0],
  );
  const innerRows = query.scans[inner].tuples || rowCount(scans[inner].table.model);
  const fanOut = (joinSelectivity(model, query, scans, [junction]).of(junction.scans) * innerRows) / scan.selectivity;
  return { matched: Math.min(1, fanOut, (withPartner * scan.scale) / scan.selectivity), fanOut };
}
