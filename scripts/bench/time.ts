import { basename } from 'node:path';
import { formatTable } from '../../bridge/cli/table.js';
import { type Mode, runInSandbox, timed } from '../session.js';
import { benchCommand, loadAndLearn, readWorkload } from './data-folder.js';

const command = benchCommand('bench:time')
  .option('--workload <name>', 'the .jsonl file to time', 'timed')
  .option('--timeout <seconds>', 'the cap on each query', Number, 30)
  .parse();
const folder: string = command.processedArgs[0];
const { json, workload, timeout } = command.opts();

type Run = Awaited<ReturnType<typeof timed>>;

const isMuchSlower = (a: Run, b: Run) => a.ms > 1.5 * b.ms && a.ms > b.ms + 20;
const canonical = (rows: unknown[][]) =>
  rows
    .map((row) => JSON.stringify(row))
    .sort()
    .join();

/** Where stock timed out, the workload's own count is the check. */
function agree(on: Run, off: Run, truth: number): boolean {
  if (!on.rows) return true;
  return off.rows
    ? canonical(on.rows) === canonical(off.rows)
    : on.rows.length === truth || Number(on.rows[0]?.[0]) === truth;
}

await runInSandbox(async (client, url) => {
  const queries = await readWorkload(folder, workload);
  await loadAndLearn(client, url, folder, queries);
  await client.query(`SET statement_timeout = ${Math.round(timeout * 1000)}`);

  const runs: { off: Run; on: Run; same: boolean }[] = [];
  for (const [i, { id, sql, rows }] of queries.entries()) {
    // Taking turns to go first shares out the benefit of a warm cache.
    const order: Mode[] = i % 2 === 0 ? ['off', 'on'] : ['on', 'off'];
    const pair = [await timed(client, sql, order[0]), await timed(client, sql, order[1])];
    const [off, on] = order[0] === 'off' ? pair : pair.reverse();
    const same = agree(on, off, rows);
    runs.push({ off, on, same });
    if (json) console.log(JSON.stringify({ id, offMs: off.ms, onMs: on.ms, same }));
    else if (process.stderr.isTTY) process.stderr.write(`${i + 1} of ${queries.length}\r`);
  }

  const seconds = (mode: Mode) => runs.reduce((sum, run) => sum + run[mode].ms, 0) / 1000;
  const count = (test: (run: (typeof runs)[number]) => boolean) => runs.filter(test).length;
  const different = count(({ same }) => !same);
  const table = formatTable([
    [`${basename(folder)}/${workload}: ${queries.length} queries`, 'off', 'on'],
    ['total seconds, with planning', seconds('off').toFixed(1), seconds('on').toFixed(1)],
    ['against off', '1.00', (seconds('on') / seconds('off')).toFixed(2)],
    [`stopped at ${timeout} s`, count(({ off }) => !off.rows), count(({ on }) => !on.rows)],
    [
      'over 1.5 times and 20 ms slower than the other',
      count(({ on, off }) => isMuchSlower(off, on)),
      count(({ on, off }) => isMuchSlower(on, off)),
    ],
    ['different results', '', different],
  ]);
  (json ? console.error : console.log)(table);
  if (different > 0) throw new Error(`${different} queries gave different results.`);
});
