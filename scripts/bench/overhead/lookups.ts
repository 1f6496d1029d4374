import { withDatabase } from '../../../bridge/postgres/connect/connection.js';
import { pgbench } from '../../pgbench.js';
import { rebuildModel } from '../../session.js';
import { percentile } from '../harness/q-error.js';
import type { Bench } from './bench.js';

const DATABASE = 'lookups';

async function compareThroughput(url: string, rounds: number): Promise<void> {
  const ratios: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const tps: Record<string, number> = {};
    for (const mode of round % 2 ? ['on', 'off'] : ['off', 'on'])
      tps[mode] = (await pgbench(url, ['-S', '-n', '-c', 2, '-t', 8000], { 'pg_bayes.mode': mode })).tps;
    ratios.push(tps.on / tps.off);
  }
  const [low, median, high] = [25, 50, 75].map((percent) => percentile(ratios, percent).toFixed(3));
  console.log(`pgbench -S, on against off: ${median}, the median of ${rounds} pairs; quartiles ${low} and ${high}`);
}

/** Lookups by primary key, in a database of their own, so that a sandbox that is kept keeps its model. */
export async function lookups({ client, sandbox, seconds }: Bench): Promise<void> {
  const url = sandbox.environment.DATABASE_URL.replace(/[^/]*$/, DATABASE);
  await client.query(`CREATE DATABASE ${DATABASE}`);
  try {
    await withDatabase(url, 'pg-bayes script', (own) =>
      own.query('CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_bayes; SELECT bayes.sidecar_model()'),
    );
    await pgbench(url, ['-i', '-q', '-s', 5]);
    await pgbench(url, ['-S', '-t', 100]);
    await rebuildModel(url);
    await compareThroughput(url, 2 * seconds);
  } finally {
    await client.query(`DROP DATABASE ${DATABASE} WITH (FORCE)`);
  }
}
