import { FlowProducer, Queue, Worker } from 'bullmq';
import type { Logger } from 'pino';
import { type Client, withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { withoutRepeats } from '../postgres/connect/errors.js';
import { identify } from '../postgres/connect/identity.js';
import { type Stoppable, watch } from '../postgres/connect/watch.js';
import { announceWorker, REBUILD_CHANNEL, reportDelay } from '../postgres/store/rebuilds.js';
import { keepJobs, keepSchedule } from './queue.js';
import { connectRedis } from './redis.js';

export interface WorkerOptions {
  readonly databaseUrl: string;
  /** Only a standby can do without. */
  readonly redisUrl: () => string;
  /** Milliseconds between checks for a stale model. Left out, this process leaves the schedule alone. */
  readonly checkEvery?: number | 'off';
  readonly log: Logger;
}

export interface RebuildWorker extends Stoppable {
  /** Keeps the queue true to one database's bayes.rebuilds, so that wiping Redis loses nothing. */
  attach(database: Database): Promise<Stoppable>;
  /** A standby has none. */
  queue(): Queue | undefined;
}

const CONNECTION_NAME = 'pg_bayes worker';
/** A killed worker's job is taken over after about these two together. Jobs may run twice, so a false alarm is harmless. */
const TAKEOVER = { lockDuration: 4000, stalledInterval: 1000, maxStalledCount: 3 };
const HEAP_MB = 1400;

async function openQueue(
  name: string,
  { databaseUrl, redisUrl, log }: WorkerOptions,
  onError: (error: unknown) => void,
) {
  const connection = await connectRedis(redisUrl());
  const queue = new Queue(name, { connection });
  const flows = new FlowProducer({ connection });
  const worker = new Worker(name, new URL('./processor.js', import.meta.url), {
    connection,
    ...TAKEOVER,
    // A large young generation halves the time spent collecting rows; the limit makes V8 collect the old one in time.
    workerForkOptions: {
      // In a session of its own, it does not share the sidecar's priority.
      detached: true,
      env: { ...process.env, DATABASE_URL: databaseUrl },
      execArgv: [`--max-old-space-size=${HEAP_MB}`, '--max-semi-space-size=32'],
    },
  });
  for (const part of [queue, flows, worker] as NodeJS.EventEmitter[]) part.on('error', onError);
  worker.on('failed', (job, error) =>
    log.error({ database: job?.data.database }, `the ${job?.name} job failed: ${error.message}`),
  );
  worker.on(
    'completed',
    (job, reason) => reason && log.info({ database: job.data.database }, `rebuilding because ${reason}`),
  );
  return { connection, queue, flows, worker };
}

/** Runs jobs for any database of the cluster, one at a time. On a standby it waits to be promoted. */
export async function startWorker(options: WorkerOptions): Promise<RebuildWorker> {
  const { databaseUrl, checkEvery, log } = options;
  const { key, isStandby } = await withDatabase(databaseUrl, CONNECTION_NAME, identify);
  const onError = withoutRepeats((reason) => log.warn(`the rebuild queue has a problem: ${reason}`));
  let opened = isStandby ? undefined : await openQueue(`pg-bayes-${key}`, options, onError);
  let opening: Promise<typeof opened> | undefined;

  function attach(database: Database): Promise<Stoppable> {
    const announced = new WeakSet<Client>();
    async function check(client: Client, isStandby: boolean): Promise<void> {
      if (isStandby) return;
      if (!opened) {
        opening ??= openQueue(`pg-bayes-${key}`, options, onError).finally(() => {
          opening = undefined;
        });
        opened = await opening;
      }
      if (!announced.has(client)) await announceWorker(client);
      announced.add(client);
      if (opened?.connection.status !== 'ready') return reportDelay(client, 'waiting for Redis');
      if (checkEvery !== undefined) await keepSchedule(opened.queue, database, checkEvery);
      await keepJobs(opened.queue, opened.flows, client, database);
    }
    return watch({ url: database.url, name: CONNECTION_NAME, channel: REBUILD_CHANNEL, check, onError });
  }

  return {
    attach,
    queue: () => opened?.queue,
    async stop() {
      // A job under way is abandoned, for the next worker to take over.
      await Promise.all([opened?.worker.close(true), opened?.queue.close(), opened?.flows.close()]);
      opened?.connection.disconnect();
    },
  };
}
