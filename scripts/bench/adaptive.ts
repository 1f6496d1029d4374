import { Option } from 'commander';
import { runInSandbox } from '../session.js';
import { pages } from './adaptive/pages.js';
import { randomCounts } from './adaptive/random-counts.js';
import { rareConstants } from './adaptive/rare-constants.js';
import { repeatedRuns } from './adaptive/repeated-runs.js';
import { withNewSidecar } from './adaptive/setting.js';
import { benchCommand, positive, typedPath } from './harness/command.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';

const SETTLED = { pages, random: randomCounts, rare: rareConstants };
const PARTS = ['runs', ...Object.keys(SETTLED)];

const command = benchCommand('bench:adaptive')
  .argument('<folder>', 'schema.sql, a .csv.gz file per table, keys.sql and .jsonl workloads', typedPath)
  .option('--workload <name>', 'the .jsonl file to run (default: timed, or else filters, or else queries)')
  .addOption(new Option('--only <parts...>', 'what to measure').choices(PARTS).default(PARTS))
  .option('--runs <N>', 'of each query with pg_bayes', positive, 4)
  .option('--trials <N>', 'repeat "runs" with a new sidecar and role, and take the medians', positive, 1)
  .option('--timeout <seconds>', 'the cap on each query', positive, 30)
  .option('--seconds <N>', 'the length of each pgbench comparison', positive, 30)
  .option('--dir <DIR>', 'keep the data and the model here, and use them if they are there', typedPath)
  .option('--json', 'print each query of "runs" as a line of JSON')
  .parse();
const folder: string = command.processedArgs[0];
const {
  workload = defaultWorkload(folder, 'timed', 'filters'),
  only,
  dir,
  runs,
  trials,
  timeout,
  seconds,
  json,
} = command.opts();

await runInSandbox(
  async (client, url, sandbox) => {
    const queries = await readWorkload(folder, workload);
    const isNew = async (sql: string) => (await client.query(sql)).rowCount === 0;
    if (await isNew(`SELECT FROM pg_tables WHERE schemaname = 'public'`)) await loadFolder(client, folder);
    if (await isNew('SELECT FROM bayes.models')) await withNewSidecar(sandbox, () => learnFrom(client, url, queries));
    const setting = { sandbox, folder, queries, runs, trials, timeout, seconds, json };
    if (only.includes('runs')) await repeatedRuns(setting);
    for (const [name, part] of Object.entries(SETTLED))
      if (only.includes(name)) await withNewSidecar(sandbox, () => part(setting));
  },
  { dir, sidecar: false, server: { 'pg_bayes.adaptive': 'on' } },
);
