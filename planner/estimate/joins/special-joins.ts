import { rowCount } from '../../model/model.js';
import type { SemiJoinFactors } from '../../model/query.js';
import { type Junction, reach, sizeOf } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { JoinSelectivity } from './join-selectivity.js';
import { type Level, specialJunction } from './level.js';
import { matchedScan } from './match-chances.js';

/** The inner joins of more scans are not worth sizing again. */
const MAX_JOINED = 6;

/** The share of the inner table that one row of the outer scan's inner joins matches. Nothing if it has none. */
function joinedShare(
  model: JoinModel,
  { query, scans, junctions }: Level,
  own: Junction,
  outer: number,
): number | undefined {
  const component = reach(1 << outer, junctions);
  if (component === 1 << outer || component === (component | own.scans) || sizeOf(component) > MAX_JOINED)
    return undefined;
  const shared = junctions.find(({ keyOf }) => keyOf[outer] === own.keyOf[outer]);
  // Its equalities are numbered apart from those of the inner joins.
  const added = shared
    ? { ...shared, scans: shared.scans | own.scans, keyOf: shared.keyOf.map((key, i) => Math.max(key, own.keyOf[i])) }
    : { ...own, equalities: own.equalities.map((equality) => query.equalities.length + equality) };
  const selectivity = new JoinSelectivity(model, query, scans, [...junctions.filter((one) => one !== shared), added]);
  return selectivity.of(component | own.scans) / selectivity.of(component) || undefined;
}

export function specialJoinFactors(model: JoinModel, level: Level, join: number): SemiJoinFactors | undefined {
  const { query, scans } = level;
  const junction = specialJunction(level, join);
  if (!junction || !query.specialJoins) return undefined;
  const [outer, inner] = query.specialJoins[join][0].map(({ scan }) => scan);
  const scan = scans[outer];
  const matched = matchedScan(model, scans, [{ junction, scans: junction.scans }], outer).total();
  const innerRows = query.scans[inner].tuples || rowCount(scans[inner].table.model);
  const selectivity = new JoinSelectivity(model, query, scans, [junction]).of(junction.scans);
  const fanOut = (selectivity * innerRows) / scan.selectivity;
  const joined = joinedShare(model, level, junction, outer);
  return {
    matched: Math.min(1, fanOut, (matched * scan.scale) / scan.selectivity),
    fanOut,
    joinedFanOut: joined && Number.isFinite(joined) ? joined * innerRows : undefined,
  };
}
