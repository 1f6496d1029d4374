import type { Logger } from 'pino';
import { attachEstimator, type SharedModel } from '../../../planner/estimate/estimator.js';
import type { Client } from '../../postgres/connect/connection.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { Hidden } from '../../postgres/store/exclusions.js';
import type { FactorRecord } from '../../postgres/store/factors.js';
import { listModels, readBasis, readModel, type TableBasis, type Version } from '../../postgres/store/models.js';
import { collectGarbageSoon } from '../answer/garbage.js';
import type { AnsweringModel } from '../answer/inference.js';
import { warmUp } from '../answer/warm-up.js';
import { inBackground } from '../threads/background.js';
import type { ThreadPool } from '../threads/pool.js';
import type { BudgetShare } from './factor-budget.js';
import { factorUseFromNow } from './factor-use.js';
import type { LoadingInput } from './loading-thread.js';
import { ModelNews } from './news.js';
import type { Residents } from './residents.js';

export interface LoadedModel extends AnsweringModel {
  /** Its name among the pool's threads. */
  readonly key: number;
  readonly stamp: string;
  readonly news: ModelNews;
  /** The most memory that its factors can come to. */
  readonly factorBytes: number;
  /** The factors' use by real requests, without the warm-up's. */
  factorUse(hidden: readonly Hidden[]): FactorRecord[];
}

export interface ModelLoader {
  /** The newest usable model that can be read. It is `current` unless that is outdated, or its factors or tables are. */
  newest(client: Client, current?: LoadedModel): Promise<LoadedModel | undefined>;
  /** Frees a model that answers no more. */
  unload(model: LoadedModel): void;
}

const LOADING_THREAD = new URL('./loading-thread.js', import.meta.url);
const WARM_UP_ROUNDS = 100;
let lastKey = 0;

export function modelLoader(
  pool: ThreadPool,
  budget: BudgetShare,
  residents: Residents,
  log: Logger,
  checkSoon: () => void,
  rehearsal: (model: LoadedModel) => (request: Buffer) => void,
): ModelLoader {
  const refused = new Set<string>();

  /** Decoding and computing the factors take seconds, so a thread of their own does that. */
  async function loadOnAllThreads(
    { version, stamp, isVetted }: Version,
    input: LoadingInput,
    basis: readonly TableBasis[],
  ) {
    const shared = await inBackground<SharedModel>(LOADING_THREAD, input);
    const [key, estimator, { workload }] = [++lastKey, attachEstimator(shared), input];
    const news = new ModelNews(version, estimator.model.tables, basis, checkSoon);
    const fromNow = (): LoadedModel => ({
      key,
      version,
      stamp,
      estimator,
      news,
      factorBytes: shared.factorBytes,
      factorUse: factorUseFromNow(estimator, isVetted),
    });
    try {
      await Promise.all([
        warmUp(estimator.model, workload, rehearsal(fromNow()), WARM_UP_ROUNDS),
        pool.load({ key, version, shared, workload }),
      ]);
    } catch (error) {
      pool.unload(key);
      throw error;
    }
    return fromNow();
  }

  async function load(client: Client, stored: Version): Promise<LoadedModel | undefined> {
    const { version, stamp } = stored;
    const encoded = await readModel(client, version);
    if (!encoded) return undefined;
    const basis = await readBasis(client, version);
    const only = residents.choose(basis);
    const tables = basis.tables.filter(({ id }) => only?.has(id) ?? true);
    const workload = basis.workload.filter(({ shape }) => !only || shape.scans.some(({ table }) => only.has(table)));
    try {
      const model = await loadOnAllThreads(stored, { encoded, only, workload, factorBytes: budget.reserve() }, tables);
      const { factorBytes } = model;
      budget.settle(factorBytes);
      log.info({ version, tables: model.estimator.model.tables.length, factorBytes }, 'model loaded');
      return model;
    } catch (error) {
      budget.cancel();
      refused.add(stamp);
      log.error(`model ${version} is refused: ${reasonOf(error)}`);
      return undefined;
    }
  }

  return {
    async newest(client, current) {
      for (const stored of await listModels(client)) {
        if (stored.state !== 'usable' || !stored.isBound) continue;
        const kept = stored.stamp === current?.stamp ? current : undefined;
        const needsLoading = !refused.has(stored.stamp) && (!kept || budget.isOutOfDate() || residents.isOutOfDate());
        const loaded = (needsLoading && (await load(client, stored))) || kept;
        if (loaded) return loaded;
      }
      budget.release();
      return undefined;
    },
    unload({ key }) {
      pool.unload(key);
      collectGarbageSoon();
    },
  };
}
