import { connect } from '../../../bridge/postgres/connect/connection.js';
import { pgbench } from '../../pgbench.js';
import { rebuildModel } from '../../session.js';
import { compareThroughput } from '../harness/throughput.js';
import type { Bench } from './bench.js';

const DATABASE = 'lookups';

/** Lookups by primary key, in a database of their own, so that a sandbox that is kept keeps its model. */
export async function lookups({ client, sandbox, seconds }: Bench): Promise<void> {
  const url = sandbox.environment.DATABASE_URL.replace(/[^/]*$/, DATABASE);
  await client.query(`CREATE DATABASE ${DATABASE}`);
  try {
    const own = await connect(url, 'pg-bayes script');
    await own
      .query('CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_bayes; SELECT bayes.sidecar_model()')
      .finally(() => own.end());
    await pgbench(url, ['-i', '-q', '-s', 5]);
    await pgbench(url, ['-S', '-t', 100]);
    await rebuildModel(url);
    const run = (mode: string) => () =>
      pgbench(url, ['-S', '-n', '-c', 2, '-t', 2000], { 'pg_bayes.mode': mode, 'pg_bayes.adaptive': 'on' });
    console.log(`pgbench -S, on against off: ${await compareThroughput(run('on'), run('off'), 2 * seconds)}`);
  } finally {
    await client.query(`DROP DATABASE ${DATABASE} WITH (FORCE)`);
  }
}
