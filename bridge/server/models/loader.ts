import type { Logger } from 'pino';
import { sumOf } from '../../../planner/inference/network/sum.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Client } from '../../postgres/connect/connection.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { EncodedModel } from '../../postgres/store/model-format.js';
import { listModels, readBasis, readModelRow, type Version } from '../../postgres/store/models.js';
import type { ThreadPool } from '../threads/pool.js';
import type { BudgetShare } from './memory-budget.js';
import { ModelNews } from './news.js';
import type { Residents } from './residents.js';
import { type GrantedShard, loadShards, type Shard } from './shards.js';
import { nextStep } from './steps.js';
import { openVersion, type StoredVersion } from './stored-version.js';

export interface LoadedModel extends Pick<Version, 'version' | 'isVetted'> {
  /** Left out while some of its shards are still to be replaced. */
  readonly stamp?: string;
  readonly shards: readonly Shard[];
  readonly news: ModelNews;
}

/** A database's parts of the sidecar's memory. */
export interface Budgets {
  readonly models: BudgetShare;
  readonly factors: BudgetShare;
}

export interface LoaderOptions {
  readonly pool: ThreadPool;
  readonly budgets: Budgets;
  readonly residents: Residents;
  readonly log: Logger;
  readonly checkSoon: () => void;
  /** Warms up the main thread's code on a model that is not in use. */
  readonly rehearse: (client: Client, model: LoadedModel, workload: readonly WorkloadEntry[]) => Promise<void>;
}

/** Shards answer until they are replaced, so one step loads only this share of the room for models. */
const STEP = 1 / 8;

const factorBytesOf = (shards: readonly Shard[]) => sumOf(shards.map(({ factorBytes }) => factorBytes));

export class ModelLoader {
  private readonly refused = new Set<string>();
  private opened?: StoredVersion;

  constructor(private readonly options: LoaderOptions) {}

  /** The newest usable model that can be read, or a step towards it. It is `current` if nothing is to be loaded or freed. */
  async newest(client: Client, current?: LoadedModel): Promise<LoadedModel | undefined> {
    const { budgets, residents } = this.options;
    for (const version of await listModels(client)) {
      if (version.state !== 'usable' || !version.isBound) continue;
      const kept = version.stamp === current?.stamp ? current : undefined;
      const isDue = !kept || [budgets.models, budgets.factors, residents].some((one) => one.isOutOfDate());
      const stored = isDue && !this.refused.has(version.stamp) ? await this.open(client, version) : undefined;
      const loaded = (stored && (await this.step(client, stored, current))) || kept;
      if (loaded) return loaded;
    }
    this.release();
    return undefined;
  }

  /** For when the database has no model any more. */
  release(): void {
    this.opened = undefined;
    for (const budget of Object.values(this.options.budgets)) budget.release();
  }

  private refuse({ version, stamp }: Version, error: unknown): undefined {
    this.refused.add(stamp);
    this.options.log.error(`model ${version} is refused: ${reasonOf(error)}`);
  }

  private async open(client: Client, version: Version): Promise<StoredVersion | undefined> {
    if (this.opened?.stamp === version.stamp) return this.opened;
    const [encoded, basis] = [await readModelRow(client, version.version), await readBasis(client, version.version)];
    this.opened = encoded && (await openVersion(version, encoded, basis).catch((error) => this.refuse(version, error)));
    return this.opened;
  }

  private async step(client: Client, stored: StoredVersion, current?: LoadedModel): Promise<LoadedModel | undefined> {
    const { budgets, residents, checkSoon } = this.options;
    const [room, factorBytes] = [budgets.models.reserve(), budgets.factors.reserve()];
    try {
      const wanted = residents.choose(stored.needs, stored.shardOf, room);
      const { batch, staying, isLast } = nextStep(
        wanted,
        current?.shards ?? [],
        factorBytes,
        current ? STEP * room : Infinity,
      );
      const loaded = await this.load(client, stored, batch);
      if (!loaded) return undefined;
      const shards = [...loaded, ...staying];
      // The one shard that is always loaded may take more, and loading again would not change that.
      budgets.models.settle(Math.min(room, sumOf(shards.map(({ memory }) => memory))));
      budgets.factors.settle(factorBytesOf(shards));
      if (current?.stamp === stored.stamp && batch.length === 0 && shards.length === current.shards.length)
        return current;
      if (!isLast) checkSoon();
      return this.modelOf(current && !isLast ? { ...current, stamp: undefined } : stored, shards, current);
    } finally {
      for (const budget of Object.values(budgets)) budget.cancel();
    }
  }

  private async load(client: Client, stored: StoredVersion, batch: readonly GrantedShard[]) {
    const { pool, log, rehearse } = this.options;
    if (batch.length === 0) return [];
    // A lost connection is no reason to refuse the model.
    const encoded: EncodedModel[] = [];
    for (const shard of batch) encoded.push(await shard.read(client));
    try {
      const shards = await loadShards(pool, batch, encoded, (shard) =>
        rehearse(client, this.modelOf(stored, [shard]), shard.workload),
      );
      const tables = shards.reduce((sum, { estimator }) => sum + estimator.model.tables.length, 0);
      log.info({ version: stored.version, tables, factorBytes: factorBytesOf(shards) }, 'model loaded');
      return shards;
    } catch (error) {
      return this.refuse(stored, error);
    }
  }

  private modelOf(of: Omit<LoadedModel, 'shards' | 'news'>, shards: Shard[], earlier?: LoadedModel): LoadedModel {
    const { version, isVetted, stamp } = of;
    const tables = shards.flatMap(({ estimator }) => estimator.model.tables);
    const basis = shards.flatMap((shard) => shard.basis);
    const news = new ModelNews(version, tables, basis, this.options.checkSoon, earlier?.news);
    return { version, isVetted, stamp, shards, news };
  }
}
