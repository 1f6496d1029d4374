import { Queue, Worker } from 'bullmq';
import type { Logger } from 'pino';
import { type Client, withDatabase, withoutRepeats } from '../postgres/connection.js';
import { identify } from '../postgres/identity.js';
import { announceWorker, needsWorker, REBUILD_CHANNEL, reportDelay } from '../postgres/rebuilds.js';
import { type Stoppable, watch } from '../postgres/watch.js';
import { connectRedis } from './redis.js';

export interface WorkerOptions {
  readonly databaseUrl: string;
  readonly redisUrl: string;
  /** Milliseconds between checks for a stale model. Left out, this process leaves the schedule alone. */
  readonly checkEvery?: number | 'off';
  readonly log: Logger;
}

const SCHEDULER = 'check';
const CONNECTION_NAME = 'pg_bayes worker';

async function keepSchedule(queue: Queue, every: number | 'off'): Promise<void> {
  const scheduler = await queue.getJobScheduler(SCHEDULER);
  if (every === 'off') {
    if (scheduler) await queue.removeJobScheduler(SCHEDULER);
  } else if (Number(scheduler?.every) !== every) {
    await queue.upsertJobScheduler(SCHEDULER, { every, startDate: Date.now() + every }, { name: 'check' });
  }
}

/** Runs jobs, and keeps the queue true to bayes.rebuilds, so that wiping Redis loses nothing. */
export async function startWorker({ databaseUrl, redisUrl, checkEvery, log }: WorkerOptions): Promise<Stoppable> {
  const name = `pg-bayes-${(await withDatabase(databaseUrl, CONNECTION_NAME, identify)).key}`;
  const connection = await connectRedis(redisUrl);
  const queue = new Queue(name, { connection, defaultJobOptions: { removeOnComplete: 20, removeOnFail: 20 } });
  const worker = new Worker(name, new URL('./processor.js', import.meta.url), {
    connection,
    workerForkOptions: { env: { ...process.env, DATABASE_URL: databaseUrl } },
  });

  const onError = withoutRepeats((reason) => log.warn(`the rebuild queue has a problem: ${reason}`));
  queue.on('error', onError);
  worker.on('error', onError);
  worker.on('failed', (job, error) => log.error(`the ${job?.name} job failed: ${error.message}`));
  worker.on('completed', (_, reason) => reason && log.info(`rebuilt because ${reason}`));

  const announced = new WeakSet<Client>();
  async function check(client: Client): Promise<void> {
    if (!announced.has(client)) await announceWorker(client);
    announced.add(client);
    if (connection.status !== 'ready') return reportDelay(client, 'waiting for Redis');
    if (checkEvery !== undefined) await keepSchedule(queue, checkEvery);
    // The id expires, or a killed worker's job would hold up the next until BullMQ finds it stalled.
    if (await needsWorker(client)) await queue.add('rebuild', {}, { deduplication: { id: 'rebuild', ttl: 250 } });
  }

  const watching = await watch({ url: databaseUrl, name: CONNECTION_NAME, channel: REBUILD_CHANNEL, check, onError });
  return {
    async stop() {
      // A rebuild under way is abandoned; its request stays in PostgreSQL for the next worker.
      await Promise.all([watching.stop(), worker.close(true), queue.close()]);
      connection.disconnect();
    },
  };
}
