import type { Logger } from 'pino';
import type { Client } from '../../postgres/connect/connection.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { listModels, readBasis, readModelRow, type Version } from '../../postgres/store/models.js';
import type { ThreadPool } from '../threads/pool.js';
import type { LoadingInput } from './loading-thread.js';
import type { BudgetShare } from './memory-budget.js';
import { ModelNews } from './news.js';
import type { Residents } from './residents.js';
import { loadShards, type Shard, standsFor } from './shards.js';
import { openVersion, type StoredShard, type StoredVersion } from './stored-version.js';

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
  readonly rehearsal: (model: LoadedModel) => (request: Buffer) => void;
}

/** Shards answer until they are replaced, so one step loads only this share of the room for models. */
const STEP = 1 / 8;
/** One of several shards leaves some of its share of the factors, so that it need not be loaded again as others grow. */
const HEADROOM = 0.8;

const sumOf = <K extends string>(all: readonly Record<K, number>[], name: K) =>
  all.reduce((sum, one) => sum + one[name], 0);

/** The first few that fit, and at least one. */
function firstWithin(shards: readonly StoredShard[], bytes: number): StoredShard[] {
  let left = bytes;
  return shards.filter(({ memory }, i) => {
    left -= memory;
    return i === 0 || left >= 0;
  });
}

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
      const memory = sumOf(wanted, 'memory');
      const shareOf = (one: StoredShard) => (wanted.length > 1 ? (factorBytes * one.memory) / memory : factorBytes);
      const kept = new Map(
        wanted.map((one) => [one, current?.shards.find((own) => standsFor(own, one, shareOf(one)))]),
      );
      const missing = wanted.filter((one) => !kept.get(one));
      const batch = firstWithin(missing, current ? STEP * room : Infinity);
      const inputs: LoadingInput[] = [];
      for (const one of batch) {
        const granted = Math.floor(shareOf(one) * (wanted.length > 1 ? HEADROOM : 1));
        inputs.push({ encoded: await one.read(client), workload: one.workload, factorBytes: granted });
      }
      const loaded = await this.load(stored, batch, inputs);
      if (!loaded) return undefined;

      const later = missing.slice(batch.length);
      const isAwaited = ({ tables }: Shard) => later.some((one) => [...tables].some((id) => one.tables.has(id)));
      const staying = [...kept].flatMap(([{ basis }, shard]) => (shard ? { ...shard, basis } : []));
      const standIns = current?.shards.filter((own) => isAwaited(own) && !staying.some(({ key }) => key === own.key));
      const shards = [...loaded, ...staying, ...(standIns ?? [])];
      // The one shard that is always loaded may take more, and loading again would not change that.
      budgets.models.settle(Math.min(room, sumOf(shards, 'memory')));
      budgets.factors.settle(sumOf(shards, 'factorBytes'));
      if (current?.stamp === stored.stamp && batch.length === 0 && shards.length === current.shards.length)
        return current;
      if (later.length > 0) checkSoon();
      return this.modelOf(current && later.length > 0 ? { ...current, stamp: undefined } : stored, shards, current);
    } finally {
      for (const budget of Object.values(budgets)) budget.cancel();
    }
  }

  private async load(stored: StoredVersion, batch: readonly StoredShard[], inputs: readonly LoadingInput[]) {
    const { pool, log, rehearsal } = this.options;
    if (batch.length === 0) return [];
    try {
      const shards = await loadShards(pool, batch, inputs, (shard) => rehearsal(this.modelOf(stored, [shard])));
      const tables = shards.reduce((sum, { estimator }) => sum + estimator.model.tables.length, 0);
      log.info({ version: stored.version, tables, factorBytes: sumOf(shards, 'factorBytes') }, 'model loaded');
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
