import { basename } from 'node:path';
import { formatTable } from '../../bridge/cli/process/table.js';
import { runInSandbox } from '../session.js';
import { folderCommand, positive, requireEqualResults } from './harness/command.js';
import { runContest } from './harness/contest.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload, WHOLE_STATEMENTS } from './harness/data-folder.js';
import { isDifferent, totalsOf } from './harness/results.js';

// bench:run with two contenders, and a shorter table.
const command = folderCommand('bench:time')
  .option('--workload <name>', 'the .jsonl file to time (default: timed, or else queries)')
  .option('--timeout <seconds>', 'the cap on each query', positive, 30)
  .parse();
const folder: string = command.processedArgs[0];
const { json, timeout, workload = defaultWorkload(folder, 'timed') } = command.opts();

await runInSandbox(async (client, url) => {
  const queries = await readWorkload(folder, workload);
  await loadFolder(client, folder);
  const data = basename(folder);
  const database = { url, data, title: `${data}/${workload}`, queries, model: await learnFrom(client, url, queries) };
  const results = await runContest(
    database,
    { contenders: ['bayes'], timeout, defaults: workload === WHOLE_STATEMENTS },
    ({ id, stockMs, bayesMs, sameResult, error }) => {
      if (error) throw new Error(`${id} failed: ${error}`);
      if (json) console.log(JSON.stringify({ id, offMs: stockMs, onMs: bayesMs, same: sameResult }));
    },
  );

  const [off, on] = [totalsOf(results, 'stock'), totalsOf(results, 'bayes')];
  const table = formatTable([
    [`${results.title}: ${queries.length} queries`, 'off', 'on'],
    ['total seconds, with planning', off.seconds.toFixed(1), on.seconds.toFixed(1)],
    ['against off', '1.00', (on.seconds / off.seconds).toFixed(2)],
    [`stopped at ${timeout} s`, off.timedOut, on.timedOut],
    ['over 1.5 times and 20 ms slower than the other', on.faster, on.slower],
    ['different results', '', results.queries.filter(isDifferent).length],
  ]);
  (json ? console.error : console.log)(table);
  requireEqualResults(results);
});
