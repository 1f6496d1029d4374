import { connectRedis } from '../../jobs/redis.js';
import { type Client, connect, withDatabase } from '../../postgres/connect/connection.js';
import { Problem, reasonOf } from '../../postgres/connect/errors.js';
import { identify } from '../../postgres/connect/identity.js';
import { installationLinks, type Link, modelLinks, workloadLinks } from '../../postgres/diagnostics/health.js';
import { checkEvery, dashboardSettings, required } from '../process/environment.js';

function broken(name: string, error: unknown): Link[] {
  if (error instanceof Problem) return [{ name, found: error.found, fix: error.fix }];
  return [{ name, found: reasonOf(error), fix: 'Remove that cause, and run this again.' }];
}

async function redisLinks(): Promise<Link[]> {
  const redis = await connectRedis(required('REDIS_URL'));
  try {
    const policy = /maxmemory_policy:(\S+)/.exec(await redis.info('memory'))?.[1] ?? 'noeviction';
    const fix = policy === 'noeviction' ? undefined : 'Set it to noeviction, or jobs may vanish half done.';
    return [{ name: 'Redis', found: `it answers; maxmemory-policy is ${policy}`, fix }];
  } finally {
    redis.disconnect();
  }
}

async function laterLinks(client: Client): Promise<Link[]> {
  const { isStandby } = await identify(client);
  return [
    ...(await workloadLinks(client).catch((error) => broken('workload', error))),
    ...(isStandby ? [] : await redisLinks().catch((error) => broken('Redis', error))),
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
  const lines = links.map(
    ({ name, found, fix }) => `${fix ? 'BROKEN' : 'ok    '}  ${name}: ${found}${fix ? `\n        ${fix}` : ''}`,
  );
  console.log(json ? JSON.stringify(links.map((link) => ({ ...link, ok: !link.fix }))) : lines.join('\n'));
  if (links.some(({ fix }) => fix)) process.exitCode = 1;
}
