import { Redis } from 'ioredis';
import { Problem, reasonOf } from '../postgres/connect/errors.js';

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
    const reason = reasonOf(cause ?? error);
    throw new Problem(
      `cannot connect to Redis (${reason})`,
      /certificate/i.test(reason)
        ? "Name its authority's file in NODE_EXTRA_CA_CERTS."
        : 'Check REDIS_URL and that the server is up.',
    );
  }
}
