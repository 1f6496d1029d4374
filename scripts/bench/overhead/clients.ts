import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { memoryOf, pgbenchScripts } from '../../pgbench.js';
import type { Bench } from './bench.js';
import { scriptWithNewTimestamps } from './constants.js';

const CLIENTS = 64;
const PACE = 300;

async function answeredSoFar(client: Client): Promise<number> {
  const { rows } = await client.query(`SELECT statements::float8 FROM bayes.activity WHERE outcome = 'answered'`);
  return rows[0].statements;
}

/** Only a statement that was planned with the model's estimates counts as answered. */
export async function clients({ client, sandbox, sidecar, statements, seconds }: Bench): Promise<void> {
  const run = (scripts: readonly string[], mode: string, ...pace: (string | number)[]) =>
    pgbenchScripts(sandbox.environment.DATABASE_URL, scripts, [...pace, '-c', CLIENTS, '-j', 1, '-T', seconds], {
      jit: 'off',
      'pg_bayes.mode': mode,
    });
  async function measure(name: string, scripts: readonly string[], ...pace: (string | number)[]): Promise<void> {
    // This also closes a breaker that the run before has opened.
    await client.query('SELECT bayes.sidecar_model()');
    const before = await answeredSoFar(client);
    const { tps, transactions } = await run(scripts, 'on', ...pace);
    const share = (100 * ((await answeredSoFar(client)) - before)) / transactions;
    console.log(`${CLIENTS} clients, ${name}: ${share.toFixed(2)}% answered in time, at ${Math.round(tps)} a second`);
  }

  const fresh = statements.flatMap((sql) => scriptWithNewTimestamps(sql) ?? []);
  if (fresh.length > 0) {
    await measure('new constants, without pause', fresh);
    console.log(`${CLIENTS} clients, the same under stock: ${Math.round((await run(fresh, 'off')).tps)} a second`);
    await measure(`new constants, ${PACE} statements a second`, fresh, '-R', PACE);
  }
  await measure(
    'repeated constants, without pause',
    statements.map((sql) => `EXPLAIN ${sql};\n`),
  );
  console.log(`sidecar memory after these loads: ${memoryOf(sidecar.pid).toFixed(0)} MB`);
}
