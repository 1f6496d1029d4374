import { Queue } from 'bullmq';
import type { RedisConnection } from './redis.js';

/*
 * Each start of a server has its own queue. A worker cannot tell an earlier queue of its own server from the live one
 * of a clone, so workers note which queues they use, and any of them removes those that have long been unused.
 */

/** Queue names, scored by when a worker last used them. */
const LAST_USE = 'bull:pg-bayes-queues';
const UNUSED_SECONDS = 3600;

/** By Redis's clock, since those of the workers may differ. */
const secondsNow = async (connection: RedisConnection) => Number((await connection.time())[0]);

export async function noteUse(connection: RedisConnection, name: string): Promise<void> {
  await connection.zadd(LAST_USE, await secondsNow(connection), name);
}

/** A mistake would lose nothing, since a worker fills its queue again from PostgreSQL. */
export async function removeAbandonedQueues(connection: RedisConnection): Promise<void> {
  for (const name of await connection.zrangebyscore(LAST_USE, 0, (await secondsNow(connection)) - UNUSED_SECONDS)) {
    const queue = new Queue(name, { connection }).on('error', () => {});
    await queue.obliterate({ force: true }).finally(() => queue.close());
    await connection.zrem(LAST_USE, name);
  }
}
