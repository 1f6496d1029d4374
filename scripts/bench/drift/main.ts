import { formatTable } from '../../../bridge/cli/process/table.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { rebuildModel, runInSandbox } from '../../session.js';
import { benchCommand, positive } from '../harness/command.js';
import { drawRead, READS, SHOP, SIGN_UP, writesOf } from './shop.js';

const { minutes, seed } = benchCommand('bench:drift')
  .option('--minutes <N>', 'how long to run; the new tenant signs up after a third of that', positive, 15)
  .option('--seed <N>', 'chooses the reads', positive, 1)
  .parse()
  .opts();

const WRITE_EVERY_SECONDS = 0.1;
const WRITES = 'the writes';

/** Stock's, and then pg_bayes's. */
type Both<T> = [T, T];
/** The milliseconds of each side, by statement. */
type Tally = Map<string, Both<number>>;

async function spend(tally: Tally, name: string, side: number, run: () => Promise<unknown>): Promise<void> {
  const start = performance.now();
  await run();
  const ms = tally.get(name) ?? [0, 0];
  ms[side] += performance.now() - start;
  tally.set(name, ms);
}

/** Both sides do the same work, so this is pg_bayes's throughput over stock's. */
const ratioOf = (times: readonly Both<number>[]) =>
  times.reduce((sum, ms) => sum + ms[0], 0) / times.reduce((sum, ms) => sum + ms[1], 0);

/** Both sides run each read, and go first in turn. They take turns at the writes. */
function application(sides: Both<Client>) {
  const random = seededRandom(seed);
  const start = performance.now();
  const seconds = () => (performance.now() - start) / 1000;
  let [reads, writes, hasNewTenant] = [0, 0, false];

  async function write(tally: Tally): Promise<void> {
    const side = writes++ % 2;
    if (!hasNewTenant && seconds() > 20 * minutes) hasNewTenant = Boolean(await sides[side].query(SIGN_UP));
    for (const sql of writesOf(seconds(), WRITE_EVERY_SECONDS, hasNewTenant))
      await spend(tally, WRITES, side, () => sides[side].query(sql));
  }

  return async function runUntil(end: number): Promise<Tally> {
    const tally: Tally = new Map();
    while (seconds() < end) {
      while (writes * WRITE_EVERY_SECONDS < seconds()) await write(tally);
      const moment = { random, hasNewTenant };
      const { name, text, values } = drawRead(moment);
      const drawn = values(moment);
      for (const side of reads++ % 2 ? [0, 1] : [1, 0])
        await spend(tally, name, side, () => sides[side].query(text, drawn));
    }
    return tally;
  };
}

async function upkeepSoFar(client: Client): Promise<number[]> {
  const { rows } = await client.query({
    text: `SELECT (SELECT max(version) FROM bayes.models), (SELECT sum(autoanalyze_count)::int FROM pg_stat_user_tables WHERE schemaname = 'public'),
      (SELECT round(coalesce(sum((summary ->> 'seconds')::float8), 0)) FROM bayes.models WHERE version > 1)`,
    rowMode: 'array',
  });
  return rows[0];
}

async function measure(client: Client, sides: Both<Client>): Promise<void> {
  const runUntil = application(sides);
  const tallies: Tally[] = [];
  const lines = [];
  for (let minute = 1; minute - 1 < minutes; minute++) {
    const tally = await runUntil(60 * Math.min(minute, minutes));
    tallies.push(tally);
    lines.push([minute, ratioOf([...tally.values()]).toFixed(3), ...(await upkeepSoFar(client))]);
    console.error(`minute ${minute}: ${lines[minute - 1][1]}`);
  }
  const header = ['minute', 'throughput against stock', 'model', 'autoanalyzes so far', 'seconds of rebuilds so far'];
  const byStatement = [...READS.map(({ name }) => name), WRITES].map((name) => {
    const times = tallies.map((tally): Both<number> => tally.get(name) ?? [0, 0]);
    return [name, (times.reduce((sum, [ms]) => sum + ms, 0) / 1000).toFixed(1), ratioOf(times).toFixed(3)];
  });
  console.log(formatTable([header, ...lines]));
  console.log(`\n${formatTable([['synthetic statement', 'seconds on stock', header[1]], ...byStatement])}`);
  console.log(`\nthe worst minute: ${Math.min(...lines.map((line) => Number(line[1]))).toFixed(3)}`);
}

await runInSandbox(
  async (client, url) => {
    await client.query(SHOP);
    await client.query('VACUUM ANALYZE');
    const sides: Both<Client> = [await connect(url, 'pg-bayes benchmark'), await connect(url, 'pg-bayes benchmark')];
    try {
      await sides[0].query('SET pg_bayes.mode = off');
      await client.query('SELECT pg_stat_statements_reset(), pg_stat_force_next_flush()');
      const moment = { random: seededRandom(seed + 1), hasNewTenant: false };
      for (const { text, values, weight } of READS)
        for (let i = 0; i < weight; i++) await sides[0].query(text, values(moment));
      await rebuildModel(url);
      await measure(client, sides);
    } finally {
      await Promise.all(sides.map((side) => side.end()));
    }
  },
  { env: {}, server: { autovacuum: 'on', 'pg_bayes.adaptive': 'on' } },
);
