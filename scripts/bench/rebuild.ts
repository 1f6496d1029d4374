import { Option } from 'commander';
import { awaitVersion } from '../../bridge/cli/commands/rebuild.js';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { rollBack, type Summary } from '../../bridge/postgres/store/models.js';
import { estimatedRows, rebuildModel, runInSandbox, startExtraWorker } from '../session.js';
import { benchCommand, positive, typedPath } from './harness/command.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';
import { percentile, qError } from './harness/q-error.js';
import { compareReads } from './reads.js';
import { withTenants } from './tenants.js';

const quietly = () => {};

/** The best of three. */
async function secondsOf(client: Client, sql: string): Promise<number> {
  const times: number[] = [];
  while (times.length < 3) {
    const start = performance.now();
    await client.query(sql);
    times.push((performance.now() - start) / 1000);
  }
  return Math.min(...times);
}

/** Holds back each table's rows after one date, which is a `share` of the largest table's. */
async function holdBack(client: Client, share: number): Promise<() => Promise<unknown>> {
  const { rows } = await client.query(`
    SELECT * FROM (SELECT DISTINCT ON (c.oid) c.oid::regclass::text AS name, quote_ident(attname) AS date, reltuples
      FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND atttypid = 'timestamp'::regtype
      WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace ORDER BY c.oid, attnum) dated ORDER BY reltuples DESC`);
  if (rows.length === 0) throw new Error('no table has a timestamp to cut it off by.');
  const [{ cut }] = (
    await client.query(
      `SELECT (percentile_disc(${1 - share}) WITHIN GROUP (ORDER BY ${rows[0].date}))::text AS cut FROM ${rows[0].name}`,
    )
  ).rows;
  for (const [i, { name, date }] of rows.entries()) {
    await client.query(
      `CREATE TEMP TABLE later_${i} AS SELECT * FROM ${name} WHERE ${date} > '${cut}'; DELETE FROM ${name} WHERE ${date} > '${cut}'`,
    );
    await client.query(`VACUUM (FULL, ANALYZE) ${name}`);
  }
  await client.query('SELECT pg_stat_force_next_flush()');
  return () =>
    client.query(
      `${rows.map(({ name }, i) => `INSERT INTO ${name} TABLE later_${i}; ANALYZE ${name};`).join('')} SELECT pg_stat_force_next_flush()`,
    );
}

const queriesOf = (folder: string) =>
  readWorkload(folder, options.workload ?? defaultWorkload(folder, 'subplans', 'filters'));

/** Before a scheduled rebuild comes the check, which starts a worker's process and parses the workload. */
const check = (url: string) => rebuildModel(url, quietly, true);

/** The first rebuild comes without a check. */
async function againstAnalyze(client: Client, url: string): Promise<void> {
  await loadFolder(client, command.processedArgs[0]);
  const first = await learnFrom(client, url, await queriesOf(command.processedArgs[0]));
  await check(url);
  const next = await rebuildModel(url, quietly);
  const { rows } = await client.query(`SELECT string_agg(relation::text, ', ') AS tables FROM bayes.tables`);
  const analyze = await secondsOf(client, `ANALYZE ${rows[0].tables}`);
  for (const [name, { seconds }] of Object.entries({ first, next }))
    console.log(
      `the ${name} rebuild: ${seconds.toFixed(1)} s, ${(seconds / analyze).toFixed(1)} times ANALYZE's ${analyze.toFixed(2)} s`,
    );
}

async function afterAppending(client: Client, url: string): Promise<void> {
  const queries = await queriesOf(command.processedArgs[0]);
  async function errors(): Promise<string> {
    const all: number[] = [];
    for (const { sql, rows = 0 } of queries) all.push(qError(await estimatedRows(client, sql, 'on'), rows));
    return [50, 95, 99].map((percent) => percentile(all, percent).toFixed(3)).join(' / ');
  }
  async function rebuilt(leastWork: boolean): Promise<Summary> {
    await check(url);
    if (leastWork) await append();
    return rebuildModel(url, quietly, leastWork);
  }
  await loadFolder(client, command.processedArgs[0]);
  const append = await holdBack(client, options.appended);
  await learnFrom(client, url, queries);
  // Scoring must not move the workload between the rebuilds that are compared.
  await client.query('SET pg_stat_statements.track = none');
  const update = await rebuilt(true);
  console.log(
    `an update: ${update.seconds.toFixed(2)} s, ${update.folded} tables folded, ${update.counted} counted and ${update.learned} learned; q-error, median / 95th / 99th: ${await errors()}`,
  );
  const full = await rebuilt(false);
  console.log(`a full rebuild: ${full.seconds.toFixed(2)} s; q-error: ${await errors()}`);
  console.log(`the update takes ${(update.seconds / full.seconds).toFixed(2)} of its time`);
  await awaitVersion(client, await rollBack(client, 1), (loaded) => loaded === 1);
  console.log(`the model from before the rows were appended: ${await errors()}`);
}

/** One worker goes first and last. */
async function withWorkers(client: Client, url: string, sandbox: Sandbox): Promise<void> {
  await loadFolder(client, command.processedArgs[0]);
  const first = await learnFrom(client, url, await queriesOf(command.processedArgs[0]));
  const worker = await startExtraWorker(sandbox);
  const seconds = async () => (await rebuildModel(url, quietly)).seconds;
  const two = await seconds()
    .then(async (once) => once + (await seconds()))
    .finally(worker.stop);
  const one = first.seconds + (await seconds());
  const { rowCount } = await client.query('SELECT DISTINCT checksum FROM bayes.models');
  console.log(
    `two workers on ${first.tables} tables: ${(two / one).toFixed(2)} of one's time, and ${rowCount === 1 ? 'the same' : 'a different'} model`,
  );
}

async function onLargeTable(client: Client, url: string): Promise<void> {
  await client.query(
    'CREATE UNLOGGED TABLE sale (id bigint, shop int, region int, item int, price int, sold timestamp)',
  );
  let rows = 0;
  for (const wanted of [options.rows / 10, options.rows].map(Math.round)) {
    await client.query(`INSERT INTO sale SELECT i, h % 2000, h % 2000 / 50, h % 50021, h % 50021 / 100 + i % 7, timestamp '2020-01-01' + i * interval '2 s'
      FROM (SELECT generate_series(${rows + 1}, ${wanted}) AS i) numbers, LATERAL (SELECT hashint4(i) & 2147483647 AS h) hashed`);
    rows = wanted;
    await client.query('VACUUM ANALYZE sale');
    const sql = 'SELECT count(*) FROM sale WHERE shop = 7 AND region = 0';
    await client.query('SET pg_bayes.mode = off');
    const scan = await secondsOf(client, sql);
    const { seconds, peakBytes = 0 } = await rebuildModel(url, quietly);
    const error = qError(await estimatedRows(client, sql, 'on'), Number((await client.query(sql)).rows[0].count));
    console.log(
      `${rows} synthetic rows: ${seconds.toFixed(1)} s, which is ${(seconds / scan).toFixed(1)} sequential scans; ${Math.round(peakBytes / 1e6)} MB; q-error ${error.toFixed(2)}`,
    );
  }
}

async function bothReads(client: Client, url: string): Promise<void> {
  await loadFolder(client, command.processedArgs[0]);
  await compareReads(url);
}

const PARTS = {
  full: againstAnalyze,
  folder: afterAppending,
  tenants: withTenants,
  workers: withWorkers,
  large: onLargeTable,
  reads: bothReads,
};
const command = benchCommand('bench:rebuild')
  .argument('<folder>', 'a data folder; for the update, its tables must have timestamps', typedPath)
  .addOption(new Option('--only <parts...>', 'what to measure').choices(Object.keys(PARTS)).default(Object.keys(PARTS)))
  .option(
    '--workload <name>',
    'the .jsonl file to learn from and score (default: subplans, or else filters, or else queries)',
  )
  .option('--appended <share>', 'of the largest table, for the update', positive, 0.05)
  .option('--rows <N>', 'of the large table', positive, 50_000_000)
  .parse();
const options = command.opts();
for (const [name, part] of Object.entries(PARTS)) if (options.only.includes(name)) await runInSandbox(part);
