import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { WorkloadEntry } from '../../planner/model/query.js';
import type { Client } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { codeOf, reasonOf, withoutRepeats } from '../postgres/connect/errors.js';
import { type Stoppable, watch } from '../postgres/connect/watch.js';
import { readExcludedStatements, readHidden } from '../postgres/store/exclusions.js';
import { writeFactorUse } from '../postgres/store/factors.js';
import { MODEL_CHANNEL } from '../postgres/store/models.js';
import { replyCache } from './answer/reply-cache.js';
import { DatabaseReplies, type DatabaseState, DEFAULT_TIMEOUT_MS } from './database-replies.js';
import { guardKeeper } from './guard.js';
import { factorRecords } from './models/factor-use.js';
import { type Budgets, type LoadedModel, ModelLoader } from './models/loader.js';
import type { Changes } from './models/news.js';
import { Residents } from './models/residents.js';
import { unloadShards } from './models/shards.js';
import { shadowRecorder } from './record/shadow.js';
import { writeQueue } from './record/write-queue.js';
import { rehearse } from './rehearsal.js';
import type { ThreadPool } from './threads/pool.js';

export interface DatabaseOptions {
  readonly database: Database;
  readonly pool: ThreadPool;
  readonly budgets: Budgets;
  /** Makes the database's backends forget what they were told not to ask again. */
  readonly hangUp: () => void;
  readonly log: Logger;
}

const WRITE_DELAY_MS = 100;
const FACTOR_USE_MS = 5000;
/** A shape or an expression that is still in use is recorded again this often. */
const RECORD_AGAIN_MS = 600_000;
const UNDEFINED_FUNCTION = '42883';

const noChanges = (): Changes => ({ revised: new Set(), contradicted: [], hasDrifted: false });

/** The setting has no value in a session that has not loaded the library. */
async function readTimeout(client: Client): Promise<number> {
  const { rows } = await client.query(`
    SELECT 1000 * extract(epoch FROM timeout::interval)::float8 AS ms
    FROM current_setting('pg_bayes.timeout', true) timeout WHERE timeout ~ '^\\d+(ms|s|min|h|d)$'`);
  return rows[0]?.ms ?? DEFAULT_TIMEOUT_MS;
}

/** Follows a database's newest model and its exclusions, and writes back what its requests have shown. */
class DatabaseServer {
  readonly replies: DatabaseReplies;
  private readonly loader: ModelLoader;
  /** The tables whose prepared statements are still to be planned again. */
  private readonly toReplan = new Set<number>();
  private readonly onUnreadStatistics: (code: string) => void;
  private readonly keepGuard = guardKeeper();
  private factorUse = { at: 0, requests: -1 };
  private forgottenAt = Date.now();

  constructor(
    private readonly options: DatabaseOptions,
    checkSoon: () => void,
  ) {
    const { log } = options;
    const onRefused = withoutRepeats((code) => log.warn(`cannot record a statement (SQLSTATE ${code})`));
    this.onUnreadStatistics = withoutRepeats((code) => log.warn(`cannot read pg_stats (SQLSTATE ${code})`));
    const writes = writeQueue(checkSoon, onRefused);
    const shadow = shadowRecorder(writes, log);
    const residents = new Residents(log, checkSoon);
    this.loader = new ModelLoader({
      ...options,
      residents,
      checkSoon,
      rehearse: (client, model, workload) => this.rehearse(client, model, workload),
    });
    this.replies = new DatabaseReplies({
      hidden: [],
      excluded: new Map(),
      isReadOnly: false,
      replies: replyCache(),
      writes,
      shadow,
      residents,
    });
  }

  private get state(): DatabaseState {
    return this.replies.state;
  }

  readonly check = async (client: Client, isReadOnly: boolean): Promise<void> => {
    await this.followExclusions(client, isReadOnly);
    const model = await this.loader.newest(client, this.state.model);
    if (model) await this.followNews(client, model);
    if (model !== this.state.model) {
      // A model takes seconds to load, and must not answer for what was excluded meanwhile.
      await this.followExclusions(client, isReadOnly).finally(() => this.use(model));
    }
    await this.keepGuard(client, this.state.model?.version ?? 0);
    await this.replan(client);
    this.replies.timeoutMs = await readTimeout(client);
    if (!isReadOnly) await this.writeBack(client);
  };

  readonly dropModel = (): void => {
    if (this.state.model) this.use(undefined);
    this.loader.release();
  };

  private async followExclusions(client: Client, isReadOnly: boolean): Promise<void> {
    const hidden = await readHidden(client);
    const excluded = await readExcludedStatements(client);
    const isSame = isDeepStrictEqual([hidden, excluded], [this.state.hidden, this.state.excluded]);
    this.replies.change({ hidden, excluded, isReadOnly });
    if (!isSame) this.use(this.state.model);
  }

  /** Reading the news comes first, since its code would make V8 discard some of what it has optimized. */
  private async rehearse(client: Client, model: LoadedModel, workload: readonly WorkloadEntry[]): Promise<void> {
    await model.news.refresh(client, noChanges()).catch(() => {});
    await rehearse(this.state, model, workload, this.options).catch((error) =>
      this.options.log.warn(`cannot warm up, so the first answers will be slower: ${reasonOf(error)}`),
    );
  }

  /** A failure here must not keep a new model from being used. */
  private async followNews(client: Client, model: LoadedModel): Promise<void> {
    const changes = noChanges();
    await model.news.refresh(client, changes).catch((error) => this.onUnreadStatistics(codeOf(error)));
    for (const found of changes.contradicted) this.options.log.info(found, 'newer statistics disagree with the model');
    if (changes.revised.size > 0) this.withdrawReplies([...changes.revised]);
    else if (changes.hasDrifted) this.replies.change({ replies: replyCache() });
  }

  /** Makes the sidecar and the backends forget every reply, and has statements on these tables planned again. */
  private withdrawReplies(tables: readonly number[]): void {
    for (const id of tables) this.toReplan.add(id);
    this.replies.change({ replies: replyCache() });
    this.options.hangUp();
  }

  private use(model: LoadedModel | undefined): void {
    const old = this.state.model;
    this.replies.change({ model });
    this.factorUse = { at: 0, requests: -1 };
    const [before, after] = [old?.shards ?? [], model?.shards ?? []];
    const gone = before.filter(({ key }) => !after.some((shard) => shard.key === key));
    const come = after.filter(({ key }) => !before.some((shard) => shard.key === key));
    // The guard books a plan's runs to the version that made it.
    const isSameVersion = old !== model && old?.version === model?.version;
    const changed = [...gone, ...(isSameVersion ? come : after)];
    this.withdrawReplies(changed.flatMap(({ estimator }) => estimator.model.tables.map(({ id }) => id)));
    unloadShards(this.options.pool, gone);
  }

  private async replan(client: Client): Promise<void> {
    if (this.toReplan.size === 0) return;
    // A server that has not restarted since an upgrade lacks the function.
    await client
      .query('SELECT bayes.replan($1)', [[...this.toReplan]])
      .catch((error) => (codeOf(error) === UNDEFINED_FUNCTION ? undefined : Promise.reject(error)));
    this.toReplan.clear();
  }

  private async writeBack(client: Client): Promise<void> {
    await this.state.writes.flush(client);
    if (Date.now() > this.forgottenAt + RECORD_AGAIN_MS) {
      this.forgottenAt = Date.now();
      this.state.writes.forget();
      // A request whose reply is cached is not looked at.
      this.replies.change({ replies: replyCache() });
    }
    if (this.replies.requests !== this.factorUse.requests && Date.now() > this.factorUse.at + FACTOR_USE_MS) {
      this.factorUse = { at: Date.now(), requests: this.replies.requests };
      const { model, hidden } = this.state;
      await writeFactorUse(client, model ? factorRecords(model.shards, hidden, model.isVetted) : []);
    }
  }
}

/** Answers for one database. Fails if its first look at the database does. */
export async function serveDatabase(
  options: DatabaseOptions,
): Promise<Stoppable & { readonly replies: DatabaseReplies }> {
  const log = options.log.child({ database: options.database.name });
  const server = new DatabaseServer({ ...options, log }, () =>
    setTimeout(() => watching.poke(), WRITE_DELAY_MS).unref(),
  );
  const watching = await watch({
    url: options.database.url,
    name: 'pg_bayes sidecar',
    channel: MODEL_CHANNEL,
    check: server.check,
    onError: (error) => log.warn(`cannot look for a new model: ${reasonOf(error)}`),
    onDropped: server.dropModel,
  }).catch((error) => {
    server.dropModel();
    throw error;
  });
  return { replies: server.replies, stop: () => watching.stop().finally(server.dropModel) };
}
