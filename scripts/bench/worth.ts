import { mkdirSync } from 'node:fs';
import { Option } from 'commander';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { runInSandbox } from '../session.js';
import { benchCommand, positive, typedPath } from './harness/command.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';
import { readQueryFile } from './harness/queries.js';
import { assessPlain, replayPlain, timeLeaders } from './worth/assessment.js';
import { compareSavings } from './worth/savings.js';

const PARTS = ['replay', 'assess', 'leaders', 'savings'];

const command = benchCommand('bench:worth')
  .argument('<folder>', 'schema.sql, a .csv.gz file per table, keys.sql and .jsonl workloads', typedPath)
  .option('--workload <name>', 'the .jsonl file to run (default: timed, or else queries)')
  .option('--queries <FILE>', 'run these instead; the model is still learned from the workload', typedPath)
  .addOption(
    new Option('--only <parts...>', 'each of the first three needs those before it').choices(PARTS).default(PARTS),
  )
  .option('--runs <N>', 'of each query with pg_bayes, for "savings"', positive, 3)
  .option('--timeout <seconds>', 'the cap on each query', positive, 30)
  .option('--dir <DIR>', "keep the data and each part's results here", typedPath, typedPath('bench-results/worth'))
  .parse();
const folder: string = command.processedArgs[0];
const { workload = defaultWorkload(folder, 'timed'), queries: file, only, dir, runs, timeout } = command.opts();
const wants = (...parts: string[]) => !process.exitCode && parts.some((part) => only.includes(part));

async function prepare(client: Client) {
  if (!(await client.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).rowCount)
    await loadFolder(client, folder);
  const all = await readWorkload(folder, workload);
  return { all, queries: file ? await readQueryFile(file) : all };
}

mkdirSync(dir, { recursive: true });
if (wants('replay', 'assess')) {
  await runInSandbox(
    async (client, url) => {
      const { queries } = await prepare(client);
      if (wants('replay')) await replayPlain(client, url, queries, { dir, timeout });
      if (wants('assess')) await assessPlain(url, dir);
    },
    { dir, sidecar: false, server: { shared_preload_libraries: 'pg_stat_statements' } },
  );
}
if (wants('leaders', 'savings')) {
  await runInSandbox(
    async (client, url, sandbox) => {
      const { all, queries } = await prepare(client);
      if (!(await client.query('SELECT FROM bayes.models')).rowCount) await learnFrom(client, url, all);
      if (wants('leaders')) await timeLeaders(url, queries, { dir, timeout });
      if (wants('savings')) await compareSavings({ sandbox, folder, queries, runs, timeout, seconds: 0 });
    },
    { dir },
  );
}
