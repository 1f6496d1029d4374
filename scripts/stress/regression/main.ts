import { mkdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Option } from 'commander';
import { type Sandbox, startSandbox } from '../../../bridge/cli/sandbox/start.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';
import { hasWorker } from '../../../bridge/postgres/store/rebuilds.js';
import { benchCommand, typedPath } from '../../bench/harness/command.js';
import { runScript } from '../../session.js';
import { startLearningSidecar } from './learning-sidecar.js';
import { replay } from './replay.js';
import { reportDifferences } from './report.js';
import { DATABASE, runSuite, suiteFolder, testNames } from './suite.js';

/*
 * Runs PostgreSQL's regression suite on the server that PG_CONFIG names, in four steps:
 *   stock    without our library
 *   model    with it, and with a sidecar that learns each statement's tables as the suite goes
 *   compare  the output of the two
 *   replay   the suite's queries again on the tables that it left, with `pg-bayes serve` and an ordinary rebuild
 */
const STEPS = ['stock', 'model', 'compare', 'replay'];

const command = benchCommand('stress:regress')
  .argument('<source>', "PostgreSQL's unpacked source, of the server's major version", typedPath)
  .requiredOption(
    '--out <D>',
    "where to keep both runs; the server's user must be able to reach it and the source",
    typedPath,
  )
  .addOption(
    new Option('--steps <names...>', 'only these, with the results of earlier ones').choices(STEPS).default(STEPS),
  )
  .parse();
const { out, steps } = command.opts<{ out: string; steps: string[] }>();

const SERVER = {
  // An ANALYZE at a time of its own choosing would change plans.
  autovacuum: 'off',
  fsync: 'off',
  jit: 'off',
  max_prepared_transactions: '2',
  compute_query_id: 'regress',
};

async function inSandbox(run: string, libraries: string, use: (sandbox: Sandbox) => Promise<void>, sidecar = false) {
  const server = {
    ...SERVER,
    shared_preload_libraries: libraries,
    'pg_bayes.timeout': '1min',
    'pg_bayes.adaptive': 'off',
  };
  const env = { PG_BAYES_CHECK_EVERY: 'off' };
  const sandbox = await startSandbox({ dir: join(out, run, 'sandbox'), sidecar, server, env });
  await use(sandbox).finally(sandbox.stop);
  const crash = /TRAP:.*|terminated by signal.*/.exec(await readFile(sandbox.serverLog, 'latin1'));
  if (crash) throw new Error(`a backend crashed (${crash[0]}). See ${sandbox.serverLog}.`);
}

async function inDatabase({ environment }: Sandbox, use: (client: Client) => Promise<void>): Promise<void> {
  const client = await connect({ url: environment.DATABASE_URL, database: DATABASE }, 'pg-bayes script');
  await use(client).finally(() => client.end());
}

async function runStock(suite: string, { environment }: Sandbox): Promise<void> {
  const failed = await runSuite(suite, environment.DATABASE_URL, join(out, 'lib'), join(out, 'stock'));
  console.log(`test files in which stock itself does not give the expected output: ${failed.join(', ') || 'none'}`);
}

async function runModel(suite: string, sandbox: Sandbox): Promise<void> {
  const { DATABASE_URL: url, PG_BAYES_SOCKET: socket } = sandbox.environment;
  const { learned, failures, stop } = await startLearningSidecar(socket, { url, database: DATABASE });
  await runSuite(suite, url, join(out, 'lib'), join(out, 'model')).finally(stop);
  console.log(`${learned.models} models were learned, of ${learned.tables.size} tables`);
  for (const [reason, count] of failures) console.log(`  ${count} requests got none: ${reason}`);
  // Only now, since the suite lists the catalogs. The library has counted all along.
  await inDatabase(sandbox, async (client) => {
    await client.query('SET pg_bayes.mode = off; CREATE EXTENSION pg_bayes');
    const { rows } = await client.query('SELECT outcome, statements FROM bayes.activity WHERE statements > 0');
    console.log('statements by outcome, with those inside functions and triggers:');
    for (const { outcome, statements } of rows) console.log(`  ${outcome}: ${statements}`);
    if (rows.some(({ outcome }) => outcome === 'bad reply')) throw new Error('the library refused some replies.');
    if (!rows.some(({ outcome }) => outcome === 'answered')) throw new Error('the model planned no statement.');
  });
}

async function runReplay(suite: string, client: Client): Promise<void> {
  while (!(await hasWorker(client))) await setTimeout(200);
  await replay(client, suite, await testNames(join(out, 'model')));
}

await runScript(async () => {
  const suite = suiteFolder(command.processedArgs[0]);
  for (const run of ['stock', 'model'].filter((run) => steps.includes(run))) {
    await rm(join(out, run), { recursive: true, force: true });
    await mkdir(join(out, run), { recursive: true });
  }
  if (steps.includes('stock')) await inSandbox('stock', '', (sandbox) => runStock(suite, sandbox));
  if (steps.includes('model')) await inSandbox('model', 'pg_bayes', (sandbox) => runModel(suite, sandbox));
  const others = steps.includes('compare') ? await reportDifferences(suite, out) : [];
  if (steps.includes('replay'))
    await inSandbox('model', 'pg_bayes', (sandbox) => inDatabase(sandbox, (client) => runReplay(suite, client)), true);
  if (others.length > 0)
    throw new Error(`results differ from stock's in ${[...new Set(others.map(({ test }) => test))].join(', ')}.`);
});
