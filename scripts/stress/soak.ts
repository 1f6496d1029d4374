import { readFile } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { seededRandom } from '../../planner/inference/network/random.js';
import { benchCommand, positive } from '../bench/harness/command.js';
import { percentile } from '../bench/harness/q-error.js';
import { memoryOf, pgbenchScripts } from '../pgbench.js';
import { rebuildModel, runInSandbox } from '../session.js';
import { GENERATED_SCHEMA, queryGenerator } from './generated-queries.js';

const { minutes, clients, rate } = benchCommand('stress:soak')
  .option('--minutes <N>', 'how long', positive, 20)
  .option('--clients <N>', 'connections', positive, 200)
  .option('--rate <N>', 'statements a second', positive, 100)
  .parse()
  .opts();

const [SCRIPTS, STEPS] = [40, 100];
const [REDIS, SIDECAR] = [1, 2];
/** From the second quarter of the run to the last. */
const ALLOWED_GROWTH = 1.15;
const CHANGES = [
  'SELECT bayes.rebuild()',
  'ALTER TABLE child ALTER s TYPE varchar; CREATE INDEX spare ON child (k, a)',
  'VACUUM FULL split_high',
  'ALTER TABLE child ALTER s TYPE text; DROP INDEX spare',
  'CREATE TEMP TABLE kept ON COMMIT DROP AS TABLE loose; TRUNCATE loose; INSERT INTO loose TABLE kept',
];

/** Takes every lock at once or none, so that the DDL itself makes no statement deadlock. */
async function change(client: Client, sql: string): Promise<void> {
  const locks =
    sql.startsWith('VACUUM') || sql.startsWith('SELECT') ? '' : 'LOCK parent, child, loose, split, twin NOWAIT;';
  while (
    !(await client.query(locks + sql).catch((error) => (error.code === '55P03' ? undefined : Promise.reject(error))))
  )
    await setTimeout(5);
}

await runInSandbox(
  async (client, url, { services, serverLog }) => {
    const generate = queryGenerator(seededRandom(1));
    const statements = Array.from({ length: SCRIPTS }, () => generate().sql);
    await client.query(`${GENERATED_SCHEMA}; SELECT pg_stat_statements_reset(); SET lock_timeout = '200ms'`);
    for (const sql of statements) await client.query(sql);
    await rebuildModel(url);

    const scripts = statements.map(
      (sql) => `\\set n random(0, 1000000)\n${sql.replace(/(t\d+)\.a = \d+/, '$& AND $1.id <> :n')};\n`,
    );
    const seconds = Math.ceil(60 * minutes);
    const load = pgbenchScripts(url, scripts, ['-c', clients, '-R', rate, '-T', seconds]);
    const ended = Promise.allSettled([load]);

    const samples: { backends: number; sidecar: number }[] = [];
    let [kills, changes] = [0, 0];
    while (!(await Promise.race([ended, setTimeout((1000 * seconds) / STEPS, false, { ref: false })]))) {
      const { rows } = await client.query(`SELECT pid FROM pg_stat_activity WHERE application_name = 'pgbench'`);
      const sizes = rows.flatMap(({ pid }) => memoryOf(pid, 'RssAnon') || []);
      const step = samples.push({ backends: percentile(sizes, 50), sidecar: memoryOf(services[SIDECAR].pid) });
      // The sidecar is spared after the first quarter, or a leak in it could not show.
      const victim = step % 10 === 0 ? REDIS : step % 4 === 3 && step < STEPS / 4 ? SIDECAR : undefined;
      if (victim) [services[victim], kills] = [await services[victim].crash(), kills + 1];
      else await change(client, CHANGES[changes++ % CHANGES.length]);
    }

    const { transactions } = await load;
    const log = await readFile(serverLog, 'utf8');
    if (/terminated by signal|deadlock detected|TRAP:/.test(log)) throw new Error('a backend crashed or deadlocked.');
    const { rows } = await client.query(
      `SELECT (SELECT statements FROM bayes.activity WHERE outcome = 'answered'), max(version) AS models FROM bayes.models`,
    );
    console.log(
      `${transactions} statements on ${clients} connections, none failed, ${rows[0].statements} planned with the model; ${rows[0].models} models, ${changes} changes, ${kills} kills`,
    );
    for (const part of ['backends', 'sidecar'] as const) {
      const quarters = [0, 1, 2, 3].map((quarter) =>
        percentile(
          samples.filter((_, i) => Math.floor((4 * i) / samples.length) === quarter).map((sample) => sample[part]),
          50,
        ),
      );
      console.log(`${part}, median MB in each quarter: ${quarters.map((size) => size.toFixed(1)).join(' ')}`);
      if (quarters[3] > ALLOWED_GROWTH * quarters[1]) throw new Error(`the memory of the ${part} is not flat.`);
    }
  },
  {
    server: { max_connections: `${clients + 50}`, shared_buffers: '128MB', jit: 'off' },
    env: { PG_BAYES_CHECK_EVERY: '20s' },
  },
);
