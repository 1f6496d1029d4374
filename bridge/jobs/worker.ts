import type { Queue } from 'bullmq';
import type { Logger } from 'pino';
import { type Client, withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { withoutRepeats } from '../postgres/connect/errors.js';
import { identify } from '../postgres/connect/identity.js';
import { type Stoppable, watch } from '../postgres/connect/watch.js';
import { announceWorker, REBUILD_CHANNEL, reportDelay } from '../postgres/store/rebuilds.js';
import { noteUse, removeAbandonedQueues } from './queue/abandoned-queues.js';
import { dropLostSchedules, keepJobs, keepSchedule, queueName } from './queue/due-jobs.js';
import { type OpenQueue, openQueue } from './queue/open-queue.js';
import { connectRedis, type RedisConnection } from './queue/redis.js';

export interface WorkerOptions {
  readonly databaseUrl: string;
  /** Only a standby can do without. */
  readonly redisUrl: () => string;
  /** Milliseconds between checks for a stale model. Left out, this process leaves the schedule alone. */
  readonly checkEvery?: number | 'off';
  /** How many jobs may run at once, each in a process of its own. */
  readonly jobs: number;
  readonly log: Logger;
}

export interface RebuildWorker extends Stoppable {
  /** Keeps the queue true to one database's bayes.rebuilds, so that wiping Redis loses nothing. */
  attach(database: Database): Promise<Stoppable>;
  /** A standby has none, and a restart or failover of the server brings another. */
  queue(): Queue | undefined;
}

interface ServerQueue extends OpenQueue {
  readonly connection: RedisConnection;
}

interface QueueListeners {
  readonly onError: (error: unknown) => void;
  readonly onStageDone: (database: string) => void;
}

const CONNECTION_NAME = 'pg_bayes worker';
const TIDY_EVERY_MS = 60_000;

async function openServerQueue(
  name: string,
  { databaseUrl, redisUrl, jobs, log }: WorkerOptions,
  { onError, onStageDone }: QueueListeners,
): Promise<ServerQueue> {
  const connection = await connectRedis(redisUrl());
  const opened = openQueue(connection, name, databaseUrl, onError, jobs);
  opened.worker.on('failed', (job, error) =>
    log.error({ database: job?.data.database }, `the ${job?.name} job failed: ${error.message}`),
  );
  opened.worker.on('completed', ({ name: job, data: { database, stage } }, reason) => {
    if (reason) log.info({ database }, `rebuilding because ${reason}`);
    if (job === stage) onStageDone(database);
  });
  return { ...opened, connection, close: () => opened.close().finally(() => connection.disconnect()) };
}

/** Holds the queue of whichever server the URL leads to now. */
function queueFollower(options: WorkerOptions, listeners: QueueListeners) {
  let current: ServerQueue | undefined;
  let changing = Promise.resolve();
  async function change(name: string | undefined): Promise<void> {
    if (current?.queue.name === name) return;
    // Closing waits for Redis, which may be down.
    current?.close().catch(listeners.onError);
    current = undefined;
    if (name) current = await openServerQueue(name, options, listeners);
  }
  return {
    current: () => current,
    /** Returns the name of the queue for the server behind `client`. A standby has none. */
    async follow(client: Client): Promise<string | undefined> {
      const { key, isStandby } = await identify(client);
      const name = isStandby ? undefined : queueName(key);
      changing = changing.catch(() => {}).then(() => change(name));
      return changing.then(() => name);
    },
  };
}

/** Runs jobs for any database of the cluster. On a standby it waits to be promoted. */
export async function startWorker(options: WorkerOptions): Promise<RebuildWorker> {
  const { databaseUrl, checkEvery, log } = options;
  const onError = withoutRepeats((reason) => log.warn(`the rebuild queue has a problem: ${reason}`));
  const pokes = new Map<string, () => void>();
  // A stage that is queued only now gets the process of the one before, whose code V8 has optimized.
  const { current, follow } = queueFollower(options, { onError, onStageDone: (database) => pokes.get(database)?.() });
  await withDatabase(databaseUrl, CONNECTION_NAME, follow);
  const queueNames = new WeakMap<Client, string | undefined>();
  let tidied = { at: 0, name: '' };

  async function tidy({ connection, queue }: ServerQueue, client: Client): Promise<void> {
    if (tidied.name === queue.name && Date.now() < tidied.at + TIDY_EVERY_MS) return;
    tidied = { at: Date.now(), name: queue.name };
    await noteUse(connection, queue.name);
    await dropLostSchedules(queue, client);
    await removeAbandonedQueues(connection);
  }

  async function check(database: Database, client: Client, isStandby: boolean): Promise<void> {
    // A new connection may lead to another server, and a promotion keeps the connection.
    if (!queueNames.has(client) || (!isStandby && !queueNames.get(client))) {
      queueNames.set(client, await follow(client));
      if (queueNames.get(client)) await announceWorker(client);
    }
    if (isStandby) return;
    const opened = current();
    if (!opened || opened.queue.name !== queueNames.get(client))
      throw new Error('DATABASE_URL leads to another server now, so the worker connects again');
    if (opened.connection.status !== 'ready') return reportDelay(client, 'waiting for Redis');
    if (checkEvery !== undefined) await keepSchedule(opened.queue, database, checkEvery);
    await keepJobs(opened.queue, opened.flows, client, database);
    await tidy(opened, client).catch(onError);
  }

  async function attach(database: Database): Promise<Stoppable> {
    const watching = await watch({
      url: database.url,
      name: CONNECTION_NAME,
      channel: REBUILD_CHANNEL,
      check: (client, isStandby) => check(database, client, isStandby),
      onError,
    });
    pokes.set(database.name, watching.poke);
    return watching;
  }

  return { attach, queue: () => current()?.queue, stop: async () => current()?.close() };
}
