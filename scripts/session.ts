import { awaitRebuild, describeSummary } from '../bridge/cli/rebuild.js';
import { startSandbox } from '../bridge/cli/sandbox/start.js';
import { stopRequested } from '../bridge/cli/signals.js';
import { type Client, connect, reasonOf, withDatabase } from '../bridge/postgres/connection.js';
import { requestRebuild } from '../bridge/postgres/rebuilds.js';

export type Mode = 'on' | 'off';

/** Runs a script against a sandbox of its own, and stops that whatever happens. */
export async function runInSandbox(script: (client: Client, url: string) => Promise<void>): Promise<void> {
  const interrupted = stopRequested().then(() => Promise.reject(new Error('interrupted')));
  interrupted.catch(() => {});
  try {
    const sandbox = await startSandbox({ sidecar: true, env: { PG_BAYES_CHECK_EVERY: 'off' } });
    try {
      const client = await connect(sandbox.environment.DATABASE_URL, 'pg-bayes script');
      await client.query(`SET jit = off; SET work_mem = '256MB'; SET max_parallel_workers_per_gather = 0`);
      await Promise.race([script(client, sandbox.environment.DATABASE_URL), interrupted]);
    } finally {
      await sandbox.stop();
    }
  } catch (error) {
    console.error(`pg-bayes: ${reasonOf(error)}`);
    process.exitCode = 1;
  }
}

/** Rebuilds from pg_stat_statements, and describes the new model. */
export async function rebuildModel(url: string): Promise<string> {
  const { summary } = await withDatabase(url, 'pg-bayes script', async (client) =>
    awaitRebuild(client, await requestRebuild(client, [], [])),
  );
  return summary ? describeSummary(summary) : '';
}

/** A `SELECT count(*)` as the query whose rows it counts. */
export function uncounted(sql: string): string {
  return sql.replace(/count\(\*\)/i, '1').replace(/;\s*$/, '');
}

export async function estimatedRows(client: Client, sql: string, mode: Mode): Promise<number> {
  await client.query(`SET pg_bayes.mode = ${mode}`);
  const { rows } = await client.query(`EXPLAIN (FORMAT JSON) ${uncounted(sql)}`);
  return rows[0]['QUERY PLAN'][0].Plan['Plan Rows'];
}

const QUERY_CANCELED = '57014';

/** The time as a client sees it, so with planning. `rows` is missing after a statement timeout. */
export async function timed(client: Client, sql: string, mode: Mode): Promise<{ ms: number; rows?: unknown[][] }> {
  await client.query(`SET pg_bayes.mode = ${mode}`);
  const start = performance.now();
  const result = await client.query({ text: sql, rowMode: 'array' }).catch((error) => {
    if (error.code !== QUERY_CANCELED) throw error;
  });
  return { ms: performance.now() - start, rows: result?.rows };
}
