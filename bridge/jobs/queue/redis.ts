import { Cluster, Redis } from 'ioredis';
import { Problem, reasonOf } from '../../postgres/connect/errors.js';

export type RedisConnection = Redis | Cluster;

/** Fails with the cause, which ioredis gives only to its listeners. */
async function connected<T extends RedisConnection>(redis: T): Promise<T> {
  let cause: unknown;
  for (const event of ['error', 'node error'])
    (redis as NodeJS.EventEmitter).on(event, (error) => {
      cause = error.lastNodeError ?? error;
    });
  try {
    await redis.connect();
    return redis;
  } catch (error) {
    redis.disconnect();
    throw cause ?? error;
  }
}

const node = (url: string) => new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null });

async function firstAnswering([url, ...others]: readonly string[]): Promise<Redis> {
  return connected(node(url)).catch((error) => (others.length > 0 ? firstAnswering(others) : Promise.reject(error)));
}

async function connectTo(urls: readonly string[]): Promise<RedisConnection> {
  const first = await firstAnswering(urls);
  const info = await first.info('cluster').catch((error) => {
    first.disconnect();
    throw error;
  });
  const isCluster = /^cluster_enabled:1/m.test(info);
  if (!isCluster && urls.length === 1) return first;
  first.disconnect();
  if (!isCluster) throw new Error('several URLs are only for the nodes of one Redis Cluster');

  const { username, password, tls } = first.options;
  const seeds = urls.map((url) => node(url).options).map(({ host, port }) => ({ host, port }));
  return connected(
    new Cluster(seeds, {
      lazyConnect: true,
      redisOptions: { username, password, tls, maxRetriesPerRequest: null },
      // A certificate names the host, and ioredis would otherwise connect by its address.
      dnsLookup: (host, done) => done(null, host),
    }),
  );
}

/**
 * Connects to one server, or to the whole cluster if the URL names a node of one. Several nodes may be given, with
 * commas between their URLs. Fails if Redis is unreachable now; later it reconnects by itself.
 */
export async function connectRedis(url: string): Promise<RedisConnection> {
  try {
    return await connectTo(url.split(/\s*,\s*(?=rediss?:\/\/)/));
  } catch (error) {
    const reason = reasonOf(error);
    throw new Problem(
      `cannot connect to Redis (${reason})`,
      /certificate/i.test(reason)
        ? "Name its authority's file in NODE_EXTRA_CA_CERTS."
        : 'Check REDIS_URL and that the server is up.',
    );
  }
}

/** The maxmemory-policy; in a cluster, that of a master that evicts, if any does. */
export async function evictionPolicy(redis: RedisConnection): Promise<string> {
  const servers = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const infos = await Promise.all(servers.map((server) => server.info('memory')));
  const policies = infos.flatMap((info) => /maxmemory_policy:(\S+)/.exec(info)?.[1] ?? []);
  return policies.find((policy) => policy !== 'noeviction') ?? 'noeviction';
}
