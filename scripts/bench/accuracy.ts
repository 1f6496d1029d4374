import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { formatTable } from '../../bridge/cli/process/table.js';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import { estimatedRows, runInSandbox } from '../session.js';
import { folderCommand } from './harness/command.js';
import { learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';
import { percentile, qError } from './harness/q-error.js';
import type { BenchQuery } from './harness/queries.js';

const command = folderCommand('bench:accuracy')
  .option('--workload <names...>', 'the .jsonl files to score (default: subplans, or else filters)')
  .option('--held-out', 'learn from every other query, and score the rest')
  .option('--advise', 'also score stock with the statistics that pg-bayes advise prints')
  .parse();
const folder: string = command.processedArgs[0];
const {
  json,
  heldOut,
  advise,
  workload = [existsSync(join(folder, 'subplans.jsonl')) ? 'subplans' : 'filters'],
} = command.opts();

const half = (queries: readonly BenchQuery[], which: number) => queries.filter((_, i) => !heldOut || i % 2 === which);

function adviceFor({ environment }: Sandbox): string {
  const args = [packagePath('dist/bridge/cli/main.js'), 'advise', '--model', `${environment.PG_BAYES_SOCKET}.model`];
  return execFileSync(process.execPath, args, { env: environment, encoding: 'utf8' });
}

await runInSandbox(async (client, url, sandbox) => {
  const workloads = await Promise.all((workload as string[]).map((name) => readWorkload(folder, name)));
  await loadFolder(client, folder);
  await learnFrom(
    client,
    url,
    workloads.flatMap((queries) => half(queries, 0)),
  );

  const advice = advise && adviceFor(sandbox);

  for (const [w, queries] of workloads.map((all) => half(all, 1)).entries()) {
    const errors: Record<string, number[]> = {};
    for (const { id, sql, rows = 0, published } of queries) {
      const [off, on] = [await estimatedRows(client, sql, 'off'), await estimatedRows(client, sql, 'on')];
      for (const [name, estimate] of Object.entries({ off, on, ...published })) {
        errors[name] ??= [];
        errors[name].push(qError(estimate, rows));
      }
      if (json) console.log(JSON.stringify({ id, rows, off, on, sql }));
    }
    if (advice) {
      await client.query(`BEGIN; ${advice}`);
      errors.advised = [];
      for (const { sql, rows = 0 } of queries)
        errors.advised.push(qError(await estimatedRows(client, sql, 'off'), rows));
      await client.query('ROLLBACK');
    }
    const line = (label: string, percent: number) => [
      label,
      ...Object.values(errors).map((all) => percentile(all, percent).toFixed(percent === 50 ? 3 : 2)),
    ];
    const title = `${basename(folder)}/${workload[w]}: q-error of ${queries.length} queries`;
    const table = formatTable([
      [title, ...Object.keys(errors)],
      line('median', 50),
      line('95th', 95),
      line('99th', 99),
      line('maximum', 100),
    ]);
    (json ? console.error : console.log)(table);
  }
});
