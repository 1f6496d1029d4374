import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmod } from 'node:fs/promises';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { lastOutcome } from '../../session.js';
import { type Bench, onNewConnection } from './bench.js';
import { withMovedBounds } from './constants.js';

const STATEMENTS = 200;

/** Milliseconds to plan many statements under one setting. `step` gives them constants of their own. */
async function planAll({ client, statements }: Bench, setting: string, step: number): Promise<number> {
  const texts = statements.map((sql) => withMovedBounds(sql, step));
  await client.query(`BEGIN; SET LOCAL pg_bayes.mode = on; SET LOCAL ${setting}`);
  const start = performance.now();
  for (let i = 0; i < STATEMENTS; i++) await client.query(`EXPLAIN ${texts[i % texts.length]}`);
  const ms = performance.now() - start;
  await client.query('ROLLBACK');
  return ms;
}

/** On a new connection, which has no reply to remember. */
function secondsToRecover({ sandbox, statements }: Bench): Promise<number> {
  const start = performance.now();
  return onNewConnection(sandbox, async (client) => {
    await client.query('SET pg_bayes.mode = on');
    for (let i = 0; ; i++) {
      await client.query(`EXPLAIN ${statements[i % statements.length]}`);
      if ((await lastOutcome(client)) === 'answered') return (performance.now() - start) / 1000;
      await setTimeout(20);
    }
  });
}

/** The first statements pay for finding out, so each case starts from a healthy sidecar. */
export async function faults(bench: Bench): Promise<void> {
  const { pid } = bench.sidecar;
  const path = `${bench.sandbox.environment.PG_BAYES_SOCKET}.b`;
  const babbler = createServer((socket) => socket.on('error', () => {}).on('data', () => socket.write(randomBytes(9))));
  await once(babbler.listen(path), 'listening');
  await chmod(path, 0o666);

  await planAll(bench, 'pg_bayes.mode = off', 0);
  const stock = await planAll(bench, 'pg_bayes.mode = off', 0);
  const show = async (name: string, ms: number) =>
    console.log(
      `${STATEMENTS} statements, ${name} sidecar: ${ms.toFixed(0)} ms against ${stock.toFixed(0)} ms; ` +
        `a healthy one is used again after ${(await secondsToRecover(bench)).toFixed(1)} s`,
    );
  await secondsToRecover(bench);
  process.kill(pid, 'SIGSTOP');
  await show('frozen', await planAll(bench, 'pg_bayes.mode = on', 1).finally(() => process.kill(pid, 'SIGCONT')));
  await show('babbling', await planAll(bench, `pg_bayes.socket = '${path}'`, 2));
  babbler.close();
}
