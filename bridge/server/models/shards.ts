import { attachEstimator, type Estimator, type SharedModel } from '../../../planner/estimate/estimator.js';
import { type Query, scansOfQuery, type WorkloadEntry } from '../../../planner/model/query.js';
import { hasMoved } from '../../../planner/model/workload.js';
import { collectGarbageSoon } from '../answer/garbage.js';
import { warmUp } from '../answer/warm-up.js';
import { inBackground } from '../threads/background.js';
import type { ThreadPool } from '../threads/pool.js';
import { type FactorTally, factorTallyFromNow } from './factor-use.js';
import type { LoadingInput } from './loading-thread.js';
import { WORTH_GROWING } from './memory-budget.js';
import type { StoredShard } from './stored-version.js';

/** Some of a model's tables, loaded on all threads. It outlasts its version if the next one has them unchanged. */
export interface Shard extends Pick<StoredShard, 'name' | 'tables' | 'basis' | 'memory'> {
  /** Its name among the pool's threads. */
  readonly key: number;
  readonly estimator: Estimator;
  /** What its factors were chosen for. */
  readonly workload: readonly WorkloadEntry[];
  readonly granted: number;
  /** The most memory that its factors can come to. */
  readonly factorBytes: number;
  /** The factors' use by real requests, without the warm-up's. */
  factorUse(): FactorTally;
}

const LOADING_THREAD = new URL('./loading-thread.js', import.meta.url);
const WARM_UP_ROUNDS = 100;
let lastKey = 0;

/** The first of those that have most of the query's tables. */
export function shardFor(shards: readonly Shard[], query: Query): Shard | undefined {
  if (shards.length <= 1) return shards[0];
  const scans = scansOfQuery(query);
  const counts = shards.map(({ tables }) => scans.reduce((count, { table }) => count + Number(tables.has(table)), 0));
  return shards[counts.indexOf(Math.max(...counts))];
}

/** Whether a loaded shard can stand for a stored one, whose factors may take these bytes. */
export function standsFor(shard: Shard, { name, workload }: StoredShard, factorBytes: number): boolean {
  const hasItsShare = shard.factorBytes <= factorBytes && factorBytes <= WORTH_GROWING * shard.granted;
  return shard.name === name && hasItsShare && !hasMoved(workload, shard.workload);
}

export function unloadShards(pool: ThreadPool, shards: readonly Pick<Shard, 'key'>[]): void {
  for (const { key } of shards) pool.unload(key);
  if (shards.length > 0) collectGarbageSoon();
}

/** Decoding and computing the factors take seconds, so a thread of their own does that. */
export async function loadShards(
  pool: ThreadPool,
  stored: readonly StoredShard[],
  inputs: readonly LoadingInput[],
  rehearsal: (shard: Shard) => (request: Buffer) => void,
): Promise<Shard[]> {
  const shards: Shard[] = [];
  try {
    for (const [i, shared] of (await inBackground<SharedModel[]>(LOADING_THREAD, inputs)).entries()) {
      const [key, estimator] = [++lastKey, attachEstimator(shared)];
      const { name, tables, basis, memory, workload } = stored[i];
      const factors = { granted: inputs[i].factorBytes, factorBytes: shared.factorBytes };
      const shard = { key, name, tables, basis, memory, workload, estimator, ...factors };
      shards[i] = { ...shard, factorUse: factorTallyFromNow(estimator) };
      await Promise.all([
        warmUp(estimator.model, workload, rehearsal(shards[i]), WARM_UP_ROUNDS),
        pool.load({ key, shared, workload }),
      ]);
      shards[i] = { ...shard, factorUse: factorTallyFromNow(estimator) };
    }
    return shards;
  } catch (error) {
    unloadShards(pool, shards);
    throw error;
  }
}
