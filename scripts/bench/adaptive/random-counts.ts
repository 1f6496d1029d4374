import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { identify } from '../../../bridge/postgres/connect/identity.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { timed } from '../../session.js';
import { startRandomSidecar } from '../../stress/random-sidecar.js';
import { asNewRole, type Setting, sum } from './setting.js';

const QUERIES = 30;
const QUICK_MS = 100;
const TIMEOUT_MS = 1000;
const ROUNDS = 12;
const ROUNDS_TOGETHER = 3;

/** The first queries that stock runs quickly, since those have the most to lose. */
async function quickQueries(client: Client, { queries }: Setting): Promise<string[]> {
  const quick: string[] = [];
  await client.query(`SET statement_timeout = ${TIMEOUT_MS}`);
  for (const { sql } of queries)
    if (quick.length < QUERIES && (await timed(client, sql, 'off')).ms < QUICK_MS) quick.push(sql);
  return quick;
}

/** A workload that is repeated while the sidecar answers at random. */
export function randomCounts(setting: Setting): Promise<void> {
  return asNewRole(setting, async (client) => {
    const socket = `${setting.sandbox.environment.PG_BAYES_SOCKET}.r`;
    const sidecar = await startRandomSidecar(socket, (await identify(client)).dataDirectory, seededRandom(1));
    try {
      await client.query(`SET pg_bayes.socket = ${client.escapeLiteral(socket)}`);
      const queries = await quickQueries(client, setting);
      const times = { on: [] as number[], off: [] as number[] };
      for (let round = 1; round <= ROUNDS; round++) {
        for (const sql of queries)
          for (const mode of round % 2 ? (['on', 'off'] as const) : (['off', 'on'] as const))
            times[mode].push((await timed(client, sql, mode)).ms);
        if (round % ROUNDS_TOGETHER !== 0) continue;
        const ratio = (sum(times.on.splice(0)) / sum(times.off.splice(0))).toFixed(2);
        const rounds = `${round - ROUNDS_TOGETHER + 1} to ${round}`;
        console.log(`random row counts, ${queries.length} queries, rounds ${rounds}: ${ratio} of stock's time`);
      }
    } finally {
      await sidecar.stop();
    }
  });
}
