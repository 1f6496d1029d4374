import { basename } from 'node:path';
import { withDatabase } from '../../bridge/postgres/connect/connection.js';
import { readSummary, sidecarModel } from '../../bridge/postgres/store/models.js';
import { runInSandbox, runScript } from '../session.js';
import { benchCommand, publishResults, typedPath, withContestFlags } from './harness/command.js';
import { runContest } from './harness/contest.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload, WHOLE_STATEMENTS } from './harness/data-folder.js';
import type { ContestOptions } from './harness/lineup.js';
import { readQueryFile } from './harness/queries.js';

const command = withContestFlags(benchCommand('bench:run'))
  .argument('[folder]', 'schema.sql, a .csv.gz file per table, keys.sql and .jsonl workloads', typedPath)
  .option('--workload <name>', "the folder's .jsonl file to run (default: timed, or else queries)")
  .option('--database <URL>', 'instead of a folder: your own database, with its model as it stands; nothing is written')
  .option('--queries <FILE>', ';-ended statements to run instead of a workload', typedPath)
  .option('--out <DIR>', 'where results.json and report.html go', typedPath, typedPath('bench-results'))
  .parse();
const folder: string | undefined = command.processedArgs[0];
const options = command.opts<
  ContestOptions & { workload?: string; database?: string; queries?: string; out: string }
>();
if (!folder === !options.database || (options.database && !options.queries))
  command.error('error: give either a folder, or --database URL and --queries FILE');

await runScript(async () => {
  const { database, out, workload = defaultWorkload(folder ?? '.', 'timed') } = options;
  const queries = await (options.queries ? readQueryFile(options.queries) : readWorkload(folder as string, workload));
  const label = options.queries ? basename(options.queries) : workload;
  if (database) {
    const model = await withDatabase(database, 'pg-bayes benchmark', async (client) => {
      const version = await sidecarModel(client);
      if (!version)
        throw new Error('no model is in use in this database. Start pg-bayes serve, and run pg-bayes rebuild --wait.');
      return readSummary(client, version);
    });
    return publishResults(
      await runContest({ url: database, data: 'database', title: label, queries, model, readOnly: true }, options),
      out,
    );
  }
  await runInSandbox(async (client, url) => {
    const data = basename(folder as string);
    await loadFolder(client, folder as string);
    const model = await learnFrom(client, url, queries);
    const defaults = options.defaults || label === WHOLE_STATEMENTS;
    const database = { url, data, title: `${data}/${label}`, queries, model };
    await publishResults(await runContest(database, { ...options, defaults }), out);
  });
});
