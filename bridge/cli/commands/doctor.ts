import { connectRedis, evictionPolicy, type RedisConnection } from '../../jobs/queue/redis.js';
import { runTrialJob } from '../../jobs/queue/trial-job.js';
import { type Client, connect, withDatabase } from '../../postgres/connect/connection.js';
import { Problem, reasonOf } from '../../postgres/connect/errors.js';
import { identify } from '../../postgres/connect/identity.js';
import {
  installationLinks,
  type Link,
  modelLinks,
  restartLinks,
  workloadLinks,
} from '../../postgres/diagnostics/health.js';
import { checkEvery, dashboardSettings, required } from '../process/environment.js';

function broken(name: string, error: unknown): Link[] {
  if (error instanceof Problem) return [{ name, found: error.found, fix: error.fix }];
  return [{ name, found: reasonOf(error), fix: 'Remove that cause, and run this again.' }];
}

async function redisLinks(redis: RedisConnection, client: Client, key: string): Promise<Link[]> {
  const policy = await evictionPolicy(redis);
  const fix = policy === 'noeviction' ? undefined : 'Set it to noeviction, or jobs may vanish half done.';
  const answers = {
    name: 'Redis',
    found: `${redis.isCluster ? 'the cluster' : 'it'} answers; maxmemory-policy is ${policy}`,
    fix,
  };
  const { rows } = await client.query('SELECT current_database() AS database');
  const job = await runTrialJob(redis, key, required('DATABASE_URL'), rows[0].database).then(
    () => [{ name: 'queue', found: 'a trial job went through Redis to a worker process, and reached the database' }],
    (error) => broken('queue', error),
  );
  return [answers, ...job];
}

async function queueLinks(client: Client, key: string): Promise<Link[]> {
  const redis = await connectRedis(required('REDIS_URL'));
  return redisLinks(redis, client, key).finally(() => redis.disconnect());
}

async function laterLinks(client: Client): Promise<Link[]> {
  const { key, isStandby } = await identify(client);
  return [
    ...(await restartLinks(client).catch((error) => broken('library', error))),
    ...(await workloadLinks(client).catch((error) => broken('workload', error))),
    ...(isStandby ? [] : await queueLinks(client, key).catch((error) => broken('Redis', error))),
    ...(await modelLinks(client, isStandby).catch((error) => broken('round trip', error))),
  ];
}

async function allLinks(): Promise<Link[]> {
  const url = required('DATABASE_URL');
  checkEvery();
  dashboardSettings();
  const client = await connect(url, 'pg-bayes');
  const first = await installationLinks(client).finally(() => client.end());
  // The rest needs this release's schema.
  if (first.some(({ name, fix }) => fix && (name === 'extension' || name === 'privileges'))) return first;
  return [...first, ...(await withDatabase(url, 'pg-bayes', laterLinks))];
}

export async function doctor({ json }: { json?: boolean }): Promise<void> {
  const links = await allLinks().catch((error) => broken('connection', error));
  const lines = links.map(({ name, found, fix, warning }) => {
    const [mark, advice] = fix ? ['BROKEN', fix] : [warning ? 'note  ' : 'ok    ', warning];
    return `${mark}  ${name}: ${found}${advice ? `\n        ${advice}` : ''}`;
  });
  console.log(json ? JSON.stringify(links.map((link) => ({ ...link, ok: !link.fix }))) : lines.join('\n'));
  if (links.some(({ fix }) => fix)) process.exitCode = 1;
}
