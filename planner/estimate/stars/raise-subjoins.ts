import { STAR_FAN_OUTS, STAR_SCANS } from '../../model/key-sample.js';
import type { ScanSet } from '../../model/query.js';
import { isForest, type Junction, lowestScan, neighboursOf, scansOf } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import type { Subjoins } from '../joins/subjoins.js';
import { type Counted, SampledJoins } from './sampled-joins.js';

/** A sub-join that has rows in the sample. */
interface Found {
  readonly subjoin: ScanSet;
  /** Of its tables' cross product. */
  readonly logProduct: number;
  readonly counted: Counted | undefined;
  /** Whether the answer for it is the sample's. */
  readonly isRaised: boolean;
}

/** The networks and the sample share a request's time. A count in the sample takes less, so it goes on for longer. */
export const MODELLED_SUBJOINS = 1024;
const MAX_SUBJOINS = 3072;
const MAX_WORK = 2_000_000;

/** The junctions at which a level is a star, of the first such group that has a sample. */
export function centresOf({ groups, samples }: JoinModel, { scans, junctions }: Level): Junction[] {
  if (scans.length < STAR_SCANS) return [];
  const fanOuts = ({ group, keyOf, scans: joined }: Junction) =>
    scansOf(joined).filter((scan) => scans[scan].table.model.keys[keyOf[scan]].member !== groups[group].parent);
  const stars = junctions.filter((one) => samples[one.group] && fanOuts(one).length >= STAR_FAN_OUTS);
  return stars.length > 0 && isForest(junctions) ? stars.filter(({ group }) => group === stars[0].group) : [];
}

/**
 * Raises each sub-join of a star to the rows that it has in the key sample. Past the networks' limit, the sample alone
 * answers for the joins that grow from one that it raised, since the hooks would compose those from unraised parts.
 */
export function raiseSubjoins(model: JoinModel, level: Level, centres: readonly Junction[], subjoins: Subjoins): void {
  const { logSelectivities, upperRatios, logSizes } = subjoins;
  const sample = new SampledJoins(model, level, centres);
  const seen = new Set<ScanSet>();
  const queue = centres.flatMap(({ scans }) =>
    scansOf(scans).map(
      (scan): Found => ({ subjoin: 1 << scan, logProduct: logSizes[scan], counted: undefined, isRaised: false }),
    ),
  );
  for (let i = 0; i < queue.length && seen.size < MAX_SUBJOINS && sample.work < MAX_WORK; i++) {
    const part = queue[i];
    // A single scan grows only at a centre.
    const junctions = part.counted ? level.junctions : centres;
    for (let rest = neighboursOf(part.subjoin, junctions); rest !== 0; rest &= rest - 1) {
      const subjoin = part.subjoin | (rest & -rest);
      if (seen.has(subjoin)) continue;
      const modelled = logSelectivities.get(subjoin);
      if (modelled === undefined && !part.isRaised) continue;
      seen.add(subjoin);
      const counted = sample.count(subjoin, part.counted);
      if (!counted) continue;
      const logProduct = part.logProduct + logSizes[lowestScan(rest)];
      const log = Math.min(0, Math.log(counted.rows) - logProduct);
      const isRaised = modelled === undefined || log > modelled;
      if (isRaised) logSelectivities.set(subjoin, log);
      if (isRaised && modelled !== undefined) upperRatios.delete(subjoin);
      queue.push({ subjoin, logProduct, counted, isRaised });
    }
  }
  model.space.work += sample.work;
}
