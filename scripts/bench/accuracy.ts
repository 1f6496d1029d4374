import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { formatTable } from '../../bridge/cli/table.js';
import { estimatedRows, runInSandbox } from '../session.js';
import { benchCommand, loadAndLearn, readWorkload } from './data-folder.js';
import { percentile, qError } from './q-error.js';

const command = benchCommand('bench:accuracy')
  .option('--workload <name>', 'the .jsonl file to score (default: subplans, or else filters)')
  .parse();
const folder: string = command.processedArgs[0];
const { json, workload = existsSync(join(folder, 'subplans.jsonl')) ? 'subplans' : 'filters' } = command.opts();

await runInSandbox(async (client, url) => {
  const queries = await readWorkload(folder, workload);
  await loadAndLearn(client, url, folder, queries);

  const errors = { off: [] as number[], on: [] as number[] };
  for (const { id, sql, rows } of queries) {
    const [off, on] = [await estimatedRows(client, sql, 'off'), await estimatedRows(client, sql, 'on')];
    errors.off.push(qError(off, rows));
    errors.on.push(qError(on, rows));
    if (json) console.log(JSON.stringify({ id, rows, off, on, sql }));
  }

  const line = (label: string, percent: number) => [
    label,
    ...[errors.off, errors.on].map((all) => percentile(all, percent).toFixed(2)),
  ];
  const title = `${basename(folder)}/${workload}: q-error of ${queries.length} queries`;
  const table = formatTable([
    [title, 'off', 'on'],
    line('median', 50),
    line('95th', 95),
    line('99th', 99),
    line('maximum', 100),
  ]);
  (json ? console.error : console.log)(table);
});
