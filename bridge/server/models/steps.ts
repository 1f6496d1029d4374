/* From the shards that are loaded to those that are wanted, a few at a time. */

import { sumOf } from '../../../planner/inference/network/sum.js';
import { hasMoved } from '../../../planner/model/workload.js';
import { WORTH_GROWING } from './memory-budget.js';
import type { GrantedShard, Shard } from './shards.js';
import type { StoredShard } from './stored-version.js';

export interface Step {
  readonly batch: readonly GrantedShard[];
  /** Those that are still right, and then those that answer until a later step replaces them. */
  readonly staying: readonly Shard[];
  readonly isLast: boolean;
}

/** One of several shards leaves some of its share of the factors, so that it need not be loaded again as others grow. */
const HEADROOM = 0.8;

/** Whether a loaded shard can stand for a stored one, whose factors have this share. */
function standsFor(shard: Shard, { name, workload }: StoredShard, share: number): boolean {
  const hasItsShare = shard.factorBytes <= share && share <= WORTH_GROWING * shard.granted;
  return shard.name === name && hasItsShare && !hasMoved(workload, shard.workload);
}

/** The shards share `factorBytes` by their size. The batch has the first that are missing, up to `stepBytes` or else one. */
export function nextStep(
  wanted: readonly StoredShard[],
  loaded: readonly Shard[],
  factorBytes: number,
  stepBytes: number,
): Step {
  const memory = sumOf(wanted.map((shard) => shard.memory));
  const [batch, later, kept]: [GrantedShard[], StoredShard[], Shard[]] = [[], [], []];
  let left = stepBytes;
  for (const shard of wanted) {
    const [share, headroom] = wanted.length > 1 ? [(factorBytes * shard.memory) / memory, HEADROOM] : [factorBytes, 1];
    const own = loaded.find((one) => standsFor(one, shard, share));
    if (own) kept.push({ ...own, basis: shard.basis });
    else if (batch.length > 0 && shard.memory > left) later.push(shard);
    else {
      batch.push({ ...shard, granted: Math.floor(headroom * share) });
      left -= shard.memory;
    }
  }
  const isAwaited = ({ tables }: Shard) => later.some((shard) => [...tables].some((id) => shard.tables.has(id)));
  const standIns = loaded.filter((one) => isAwaited(one) && !kept.some(({ key }) => key === one.key));
  return { batch, staying: [...kept, ...standIns], isLast: later.length === 0 };
}
