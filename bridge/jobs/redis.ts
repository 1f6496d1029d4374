import { Redis } from 'ioredis';
import { reasonOf } from '../postgres/connection.js';

/** Fails if Redis is unreachable now; later it reconnects by itself. */
export async function connectRedis(url: string): Promise<Redis> {
  let redis: Redis | undefined;
  let cause: unknown;
  try {
    redis = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null });
    redis.on('error', (error) => {
      cause = error;
    });
    await redis.connect();
    return redis;
  } catch (error) {
    redis?.disconnect();
    throw new Error(
      `cannot connect to Redis (${reasonOf(cause ?? error)}). Check REDIS_URL and that the server is up.`,
    );
  }
}
