import { attachEstimator, type Estimator, type SharedModel } from '../../../planner/estimate/estimator.js';
import { type Query, scansOfQuery } from '../../../planner/model/query.js';
import type { EncodedModel } from '../../postgres/store/model-format.js';
import { collectGarbageSoon } from '../answer/garbage.js';
import { compileShapes, isWorthOptimizing } from '../answer/warm-up.js';
import { inBackground } from '../threads/background.js';
import type { ThreadPool } from '../threads/pool.js';
import { type FactorTally, factorTallyFromNow } from './factor-use.js';
import type { LoadingInput } from './loading-thread.js';
import type { StoredShard } from './stored-version.js';

export interface GrantedShard extends StoredShard {
  /** The bytes that its factors may take. */
  readonly granted: number;
}

/** Some of a model's tables, loaded on all threads. It outlasts its version if the next one has them unchanged. */
export interface Shard extends Omit<GrantedShard, 'read'> {
  /** Its name among the pool's threads. */
  readonly key: number;
  readonly estimator: Estimator;
  /** The most memory that its factors can come to. */
  readonly factorBytes: number;
  /** The factors' use by real requests, without the warm-up's. */
  factorUse(): FactorTally;
}

const LOADING_THREAD = new URL('./loading-thread.js', import.meta.url);
let lastKey = 0;

/** The first of those that have most of the query's tables. */
export function shardFor(shards: readonly Shard[], query: Query): Shard | undefined {
  if (shards.length <= 1) return shards[0];
  const scans = scansOfQuery(query);
  const counts = shards.map(({ tables }) => scans.reduce((count, { table }) => count + Number(tables.has(table)), 0));
  return shards[counts.indexOf(Math.max(...counts))];
}

export function unloadShards(pool: ThreadPool, shards: readonly Pick<Shard, 'key'>[]): void {
  for (const { key } of shards) pool.unload(key);
  if (shards.length > 0) collectGarbageSoon();
}

/** Decoding and computing the factors take seconds, so a thread of their own does that. */
export async function loadShards(
  pool: ThreadPool,
  stored: readonly GrantedShard[],
  encoded: readonly EncodedModel[],
  rehearse: (shard: Shard) => Promise<void>,
): Promise<Shard[]> {
  const inputs = stored.map(
    ({ workload, granted }, i): LoadingInput => ({ encoded: encoded[i], workload, factorBytes: granted }),
  );
  const shards: Shard[] = [];
  try {
    for (const [i, shared] of (await inBackground<SharedModel[]>(LOADING_THREAD, inputs)).entries()) {
      const [key, estimator] = [++lastKey, attachEstimator(shared)];
      const { read: _read, ...rest } = stored[i];
      const { factorBytes } = shared;
      const fromNow = () => ({ ...rest, key, estimator, factorBytes, factorUse: factorTallyFromNow(estimator) });
      shards[i] = fromNow();
      // One after the other, so that a processor is left for V8 to compile on.
      await pool.load({ key, shared, workload: rest.workload });
      await compileShapes(estimator, rest.workload);
      if (isWorthOptimizing(rest.workload)) await rehearse(shards[i]);
      shards[i] = fromNow();
    }
    return shards;
  } catch (error) {
    unloadShards(pool, shards);
    throw error;
  }
}
