import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmod } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Option } from 'commander';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { explain } from '../../bridge/postgres/diagnostics/explain.js';
import { encodeFrame, frameReader } from '../../bridge/server/frames.js';
import { memoryOf, pgbench, pgbenchScripts } from '../pgbench.js';
import { rebuildModel, runInSandbox } from '../session.js';
import { benchCommand, positive, typedPath } from './harness/command.js';
import { learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';
import { percentile } from './q-error.js';
import { recordRequests } from './requests.js';

interface Bench {
  readonly client: Client;
  readonly url: string;
  readonly sandbox: Sandbox;
  readonly statements: readonly string[];
}

const median = (values: readonly number[]) => percentile(values, 50);

async function planning({ client, statements }: Bench): Promise<void> {
  async function planningMs(sql: string, mode: string): Promise<number> {
    await client.query(`SET pg_bayes.mode = ${mode}`);
    return (await explain(client, sql, 'SUMMARY'))['Planning Time'];
  }
  for (const sql of statements) await planningMs(sql, 'off');
  for (const sight of ['first', 'second']) {
    const times = { off: [] as number[], on: [] as number[] };
    for (const [i, sql] of statements.entries())
      for (const mode of i % 2 ? (['on', 'off'] as const) : (['off', 'on'] as const))
        times[mode].push(await planningMs(sql, mode));
    const [off, on] = [median(times.off), median(times.on)];
    console.log(
      `median planning, ${sight} sight: ${on.toFixed(3)} ms against ${off.toFixed(3)} ms, ratio ${(on / off).toFixed(2)}`,
    );
  }
}

async function outcomes(client: Client): Promise<Record<string, number>> {
  return (await client.query('SELECT json_object_agg(outcome, statements) AS counts FROM bayes.activity')).rows[0]
    .counts;
}

async function clients({ client, url, statements }: Bench): Promise<void> {
  const shifted = statements.flatMap((sql) =>
    sql.includes("'::timestamp") ? sql.replace("'::timestamp", "$& + :shift * interval '1 microsecond'") : [],
  );
  const runs: [string, readonly string[], (string | number)[]][] = [
    ['repeated constants, without pause', statements, []],
    ['new constants, without pause', shifted, []],
    ['new constants, 300 statements a second', shifted, ['-R', 300]],
  ];
  for (const [name, texts, pace] of runs.filter(([, texts]) => texts.length > 0)) {
    const scripts = texts.map((sql) => `\\set shift random(0, 1000000000)\nEXPLAIN ${sql};\n`);
    const flags = [...pace, '-c', 64, '-j', 1, '-T', options.seconds];
    await client.query('SELECT bayes.sidecar_model()');
    const before = await outcomes(client);
    const { tps, transactions } = await pgbenchScripts(url, scripts, flags, { jit: 'off' });
    const answered = (await outcomes(client)).answered - before.answered;
    console.log(
      `64 clients, ${name}: ${((100 * answered) / transactions).toFixed(2)}% answered in time, at ${Math.round(tps)} a second`,
    );
  }
}

async function memory({ client, sandbox, statements }: Bench): Promise<void> {
  const frames = await recordRequests(client, statements);
  const socket = connect(sandbox.environment.PG_BAYES_SOCKET);
  const read = frameReader();
  const sizes: string[] = [];
  for (let sent = 0; sent < options.requests; ) {
    const batch = frames.slice(0, options.requests - sent).map((frame) => {
      const body = Buffer.from(frame.body);
      // The low bits of the first table's size make the request a new one.
      if (sent++ % 10 === 0) body.writeUInt32BE(sent, 18);
      return encodeFrame({ ...frame, body });
    });
    socket.write(Buffer.concat(batch));
    for (let left = batch.length; left > 0; ) left -= read((await once(socket, 'data'))[0]).length;
    if (sent >= ((sizes.length + 1) * options.requests) / 10) sizes.push(memoryOf(sandbox.services[2].pid).toFixed(0));
  }
  socket.destroy();
  console.log(
    `sidecar MB after each tenth of ${options.requests} requests, one in ten of them new: ${sizes.join(' ')}`,
  );
}

async function lookups({ client, url }: Bench): Promise<void> {
  await pgbench(url, ['-i', '-q', '-s', 5]);
  await client.query('SELECT pg_stat_statements_reset()');
  await pgbench(url, ['-S', '-t', 100]);
  await rebuildModel(url);
  const ratios: number[] = [];
  for (let round = 0; round < 2 * options.seconds; round++) {
    const tps: Record<string, number> = {};
    for (const mode of round % 2 ? ['on', 'off'] : ['off', 'on'])
      tps[mode] = (await pgbench(url, ['-S', '-n', '-c', 2, '-t', 8000], { 'pg_bayes.mode': mode })).tps;
    ratios.push(tps.on / tps.off);
  }
  const [low, high] = [25, 75].map((percent) => percentile(ratios, percent).toFixed(3));
  console.log(
    `pgbench -S, on against off: ${median(ratios).toFixed(3)}, the median of ${ratios.length} pairs; quartiles ${low} and ${high}`,
  );
}

/** The first statements pay for finding out, so each case starts from a healthy sidecar. */
async function faults({ client, sandbox, statements }: Bench): Promise<void> {
  const { pid } = sandbox.services[2];
  const path = `${sandbox.environment.PG_BAYES_SOCKET}.b`;
  const babbler = createServer((socket) => socket.on('error', () => {}).on('data', () => socket.write(randomBytes(9))));
  await once(babbler.listen(path), 'listening');
  await chmod(path, 0o666);
  async function planAll(settings: string): Promise<number> {
    await client.query(`BEGIN; SET LOCAL ${settings}`);
    const start = performance.now();
    for (let i = 0; i < 200; i++) await client.query(`EXPLAIN ${statements[i % statements.length]}`);
    const ms = performance.now() - start;
    await client.query('ROLLBACK');
    return ms;
  }
  async function secondsToRecover(): Promise<string> {
    const start = performance.now();
    await client.query('SET pg_bayes.mode = on');
    while (!JSON.stringify((await client.query(`EXPLAIN ${statements[0]}`)).rows).includes('pg_bayes'))
      await setTimeout(20);
    return ((performance.now() - start) / 1000).toFixed(1);
  }

  await planAll('pg_bayes.mode = off');
  const stock = await planAll('pg_bayes.mode = off');
  const show = async (name: string, ms: number) =>
    console.log(
      `200 statements, ${name} sidecar: ${ms.toFixed(0)} ms against ${stock.toFixed(0)} ms; a healthy one is used again after ${await secondsToRecover()} s`,
    );
  await secondsToRecover();
  process.kill(pid, 'SIGSTOP');
  await show('frozen', await planAll('pg_bayes.mode = on').finally(() => process.kill(pid, 'SIGCONT')));
  await show('babbling', await planAll(`pg_bayes.socket = '${path}'`));
  babbler.close();
}

const PARTS = { planning, clients, memory, faults, pgbench: lookups };
const command = benchCommand('bench:overhead')
  .argument('<folder>', 'a data folder with timed.jsonl', typedPath)
  .addOption(new Option('--only <parts...>', 'what to measure').choices(Object.keys(PARTS)).default(Object.keys(PARTS)))
  .option('--seconds <N>', 'the length of each load', positive, 15)
  .option('--requests <N>', 'for the memory', positive, 1_000_000)
  .parse();
const options = command.opts();

await runInSandbox(async (client, url, sandbox) => {
  const queries = await readWorkload(command.processedArgs[0], 'timed');
  await loadFolder(client, command.processedArgs[0]);
  await learnFrom(client, url, queries);
  for (const [name, part] of Object.entries(PARTS))
    if (options.only.includes(name)) await part({ client, url, sandbox, statements: queries.map(({ sql }) => sql) });
});
