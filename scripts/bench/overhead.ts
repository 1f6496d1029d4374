import { setTimeout } from 'node:timers/promises';
import { Option } from 'commander';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { listModels } from '../../bridge/postgres/store/models.js';
import { runInSandbox } from '../session.js';
import { benchCommand, positive, typedPath } from './harness/command.js';
import { learnFrom } from './harness/data-folder.js';
import { withSidecar } from './overhead/bench.js';
import { clients } from './overhead/clients.js';
import { type DataSet, openDataSet } from './overhead/data-set.js';
import { faults } from './overhead/faults.js';
import { lookups } from './overhead/lookups.js';
import { memory } from './overhead/memory.js';
import { firstSight, planning } from './overhead/planning.js';

const PARTS = { planning, 'first-sight': firstSight, clients, memory, faults, pgbench: lookups };
/** These do no inference to speak of, so they run under the last budget only. */
const WITHOUT_INFERENCE = ['faults', 'pgbench'];
/** For a sidecar that has just started to finish compiling and collecting. */
const SETTLE_MS = 1000;

const command = benchCommand('bench:overhead')
  .argument('<folder>', "a data folder with timed.jsonl or queries.jsonl, or JOB's folder", typedPath)
  .option('--synthetic <SCALE>', "for JOB's folder: the scale of the synthetic data", positive)
  .addOption(new Option('--only <parts...>', 'what to measure').choices(Object.keys(PARTS)).default(Object.keys(PARTS)))
  .option('--budgets <sizes...>', 'values of PG_BAYES_FACTOR_MEMORY', ['0', 'default'])
  .addOption(new Option('--priority <kind>', "the sidecar's").choices(['ordinary', 'raised']).default('ordinary'))
  .option('--seconds <N>', 'the length of each load', positive, 15)
  .option('--requests <N>', 'for the memory', positive, 1_000_000)
  .option('--dir <DIR>', 'keep the data and the model here, and use them if they are there', typedPath)
  .option('--relearn', 'with --dir: learn the model anew')
  .option('--prepare-only', 'with --dir: stop after loading and learning')
  .parse();
const options = command.opts();

/** A comment says what a database holds, once it holds all of it. */
async function loadOnce(client: Client, { name, load }: DataSet): Promise<void> {
  const { rows } = await client.query(`SELECT obj_description('public'::regnamespace, 'pg_namespace') AS comment`);
  const held = /^loaded: (.*)/.exec(rows[0].comment)?.[1];
  if (held === name) return;
  if (held) throw new Error(`${options.dir} holds ${held}, not ${name}. Choose another --dir.`);
  await load(client);
  await client.query(`COMMENT ON SCHEMA public IS ${client.escapeLiteral(`loaded: ${name}`)}`);
}

/** Learns a model from the even statements, unless an earlier run has. */
async function learnOnce(client: Client, sandbox: Sandbox, { queries }: DataSet): Promise<void> {
  if (options.relearn) await client.query('DROP EXTENSION pg_bayes CASCADE; CREATE EXTENSION pg_bayes');
  if ((await listModels(client)).length > 0) return;
  const training = queries.filter((_, i) => i % 2 === 0);
  await withSidecar(sandbox, { budget: 'default', priority: 'ordinary' }, () =>
    learnFrom(client, sandbox.environment.DATABASE_URL, training),
  );
}

async function measure(client: Client, sandbox: Sandbox, { queries }: DataSet): Promise<void> {
  const { budgets, priority, seconds, requests } = options;
  const statements = queries.filter((_, i) => i % 2 === 1).map(({ sql }) => sql);
  for (const budget of budgets) {
    console.log(`factor memory ${budget}, ${priority} priority, ${statements.length} held-out statements`);
    for (const [name, part] of Object.entries(PARTS)) {
      if (!options.only.includes(name) || (WITHOUT_INFERENCE.includes(name) && budget !== budgets.at(-1))) continue;
      await withSidecar(sandbox, { budget, priority }, async (sidecar) => {
        await setTimeout(SETTLE_MS);
        await part({ client, sandbox, sidecar, statements, seconds, requests });
      });
    }
  }
}

await runInSandbox(
  async (client, _, sandbox) => {
    const dataSet = await openDataSet(command.processedArgs[0], options.synthetic);
    await loadOnce(client, dataSet);
    await learnOnce(client, sandbox, dataSet);
    if (!options.prepareOnly) await measure(client, sandbox, dataSet);
  },
  { sidecar: false, dir: options.dir },
);
