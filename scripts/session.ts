import { totalmem } from 'node:os';
import { awaitRebuild, describeSummary } from '../bridge/cli/commands/rebuild.js';
import { packagePath } from '../bridge/cli/process/package-path.js';
import { stopRequested } from '../bridge/cli/process/signals.js';
import { type Service, startService } from '../bridge/cli/sandbox/service.js';
import { type Sandbox, type SandboxOptions, startSandbox } from '../bridge/cli/sandbox/start.js';
import { type Client, connect, withDatabase } from '../bridge/postgres/connect/connection.js';
import { isCancelled, reasonOf } from '../bridge/postgres/connect/errors.js';
import type { Summary } from '../bridge/postgres/store/models.js';
import { requestRebuild } from '../bridge/postgres/store/rebuilds.js';

export type Mode = 'on' | 'off';

/** Turns a failure into a message and an exit code. */
export async function runScript(script: () => Promise<void>): Promise<void> {
  try {
    await script();
  } catch (error) {
    console.error(`pg-bayes: ${reasonOf(error)}`);
    process.exitCode = 1;
  }
}

/** With these, the rows that a transaction puts in its own new tables are not logged. */
export const UNLOGGED = { wal_level: 'minimal', max_wal_senders: '0' };

const PLAN_METHODS = ['hashjoin', 'nestloop', 'mergejoin', 'hashagg', 'seqscan', 'indexscan', 'sort'];

/**
 * Some queries leave their rows open, as a LIMIT among ties does. One is taken to, if stock's own rows change when it
 * runs again, or with another plan. `differs` runs it under the given settings.
 */
export async function variesUnderStock(
  differs: (settings: Record<string, string>) => Promise<boolean>,
): Promise<boolean> {
  for (const settings of [{}, ...PLAN_METHODS.map((method) => ({ [`enable_${method}`]: 'off' }))])
    if (await differs({ 'pg_bayes.mode': 'off', ...settings })) return true;
  return false;
}

/** Room to keep the data warm, and no background work to disturb a timing. Every statement gets the model's estimates. */
const SERVER_SETTINGS = {
  ...UNLOGGED,
  shared_buffers: `${Math.floor(Math.min(4096, totalmem() / 2 ** 23))}MB`,
  maintenance_work_mem: '512MB',
  max_wal_size: '8GB',
  synchronous_commit: 'off',
  autovacuum: 'off',
  'pg_bayes.adaptive': 'off',
};

/** Runs a script against a sandbox of its own, and stops that whatever happens. */
export function runInSandbox(
  script: (client: Client, url: string, sandbox: Sandbox) => Promise<void>,
  options: Partial<SandboxOptions> = {},
): Promise<void> {
  const interrupted = stopRequested().then(() => Promise.reject(new Error('interrupted')));
  interrupted.catch(() => {});
  return runScript(async () => {
    const server = { ...SERVER_SETTINGS, ...options.server };
    const sandbox = await startSandbox({ sidecar: true, env: { PG_BAYES_CHECK_EVERY: 'off' }, ...options, server });
    try {
      const client = await connect(sandbox.environment.DATABASE_URL, 'pg-bayes script');
      await client.query(`SET jit = off; SET work_mem = '256MB'; SET max_parallel_workers_per_gather = 0`);
      await Promise.race([script(client, sandbox.environment.DATABASE_URL, sandbox), interrupted]);
    } finally {
      await sandbox.stop();
    }
  });
}

/** A second worker, beside the sidecar's own. */
export function startExtraWorker({ environment }: Sandbox): Promise<Service> {
  return startService({
    name: 'A worker',
    command: [process.execPath, packagePath('dist/bridge/cli/main.js'), 'worker'],
    logFile: `${environment.PG_BAYES_SOCKET}.log`,
    ready: /^ready$/m,
    env: { ...process.env, ...environment },
  });
}

/** Rebuilds from pg_stat_statements, and describes the new model. */
export async function rebuildModel(url: string, show = console.error, leastWork = false): Promise<Summary> {
  const { summary } = await withDatabase(url, 'pg-bayes script', async (client) =>
    awaitRebuild(client, await requestRebuild(client, [], [], leastWork)),
  );
  show(describeSummary(summary as Summary));
  return summary as Summary;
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

/** The time as a client sees it, so with planning. `rows` is missing after a statement timeout. */
export async function timed(client: Client, sql: string, mode: Mode): Promise<{ ms: number; rows?: unknown[][] }> {
  await client.query(`SET pg_bayes.mode = ${mode}`);
  const start = performance.now();
  const result = await client.query({ text: sql, rowMode: 'array' }).catch((error) => {
    if (!isCancelled(error)) throw error;
  });
  return { ms: performance.now() - start, rows: result?.rows };
}

/** What became of the session's last statement. */
export async function lastOutcome(client: Client): Promise<string> {
  return (await client.query('SHOW pg_bayes.last_outcome')).rows[0]['pg_bayes.last_outcome'];
}
