import { benchCommand, positive, typedPath } from '../bench/harness/command.js';
import { learnFrom, loadFolder, readWorkload } from '../bench/harness/data-folder.js';
import { runInSandbox } from '../session.js';
import { compareAll } from './same-rows.js';

const command = benchCommand('stress:queries')
  .argument('<folder>', 'schema.sql, a .csv.gz file per table, keys.sql and queries.jsonl', typedPath)
  .option('--timeout <seconds>', 'the cap on each run of a query', positive, 30)
  .option('--dir <D>', 'keep the loaded data in this folder, or start again from it', typedPath)
  .parse();
const [folder] = command.processedArgs;
const { timeout, dir } = command.opts();

await runInSandbox(
  async (client, url) => {
    const queries = await readWorkload(folder, 'queries');
    const { rowCount } = await client.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`);
    if (!rowCount) await loadFolder(client, folder);
    await learnFrom(client, url, queries);
    await client.query(`RESET ALL; SET pg_bayes.timeout = '10s'; SET statement_timeout = ${Math.ceil(1000 * timeout)}`);
    await compareAll(client, queries);
  },
  { dir },
);
