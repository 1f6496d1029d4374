import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { Problem, reasonOf } from '../../postgres/connect/errors.js';
import { noteUse } from './abandoned-queues.js';
import { type JobData, queueName } from './due-jobs.js';
import { type OpenQueue, openQueue } from './open-queue.js';
import type { RedisConnection } from './redis.js';

const TIMEOUT_MS = 30_000;
const CLOSE_MS = 3000;

/** A job whose build does not exist connects to the database, finds that out, and ends. */
async function runFlow({ queue, flows, worker }: OpenQueue, database: string): Promise<void> {
  const data: JobData = { database, build: randomUUID(), stage: 'publish' };
  const ended = new Promise<void>((resolve, reject) => {
    worker.on('completed', ({ name }) => name === 'publish' && resolve());
    worker.on('failed', (_, error) => reject(error));
    worker.on('error', reject);
  });
  const children = [{ name: 'table', queueName: queue.name, data }];
  await Promise.all([flows.add({ name: 'publish', queueName: queue.name, data, children }), ended]);
}

/**
 * Sends a flow that changes nothing along the path of a rebuild's jobs. The real queue may be busy for long, so the
 * trial has a queue and a worker of its own, in the same slot of a cluster.
 */
export async function runTrialJob(
  connection: RedisConnection,
  identityKey: string,
  databaseUrl: string,
  database: string,
): Promise<void> {
  const name = `${queueName(identityKey)}-trial-${randomUUID()}`;
  const opened = openQueue(connection, name, databaseUrl, () => {});
  const late = setTimeout(TIMEOUT_MS, undefined, { ref: false }).then(() => {
    throw new Error(`it did not end in ${TIMEOUT_MS / 1000} s`);
  });
  try {
    await Promise.race([Promise.all([noteUse(connection, name), runFlow(opened, database)]), late]);
  } catch (error) {
    throw new Problem(
      `a trial job failed (${reasonOf(error)})`,
      "Rebuilds would fail too. Redis must be writable, have free memory, and let this user run scripts on the keys 'bull:pg-bayes-*'.",
    );
  } finally {
    const removed = opened.worker.close(true).then(() => opened.queue.obliterate({ force: true }));
    await Promise.race([
      removed.finally(opened.close).catch(() => {}),
      setTimeout(CLOSE_MS, undefined, { ref: false }),
    ]);
  }
}
