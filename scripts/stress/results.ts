import { type Client, inTransaction } from '../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../bridge/postgres/connect/errors.js';
import { identify } from '../../bridge/postgres/connect/identity.js';
import { seededRandom } from '../../planner/inference/network/random.js';
import { benchCommand, positive } from '../bench/harness/command.js';
import { lastOutcome, rebuildModel, runInSandbox } from '../session.js';
import { GENERATED_SCHEMA, type GeneratedQuery, queryGenerator } from './generated-queries.js';
import { startRandomSidecar } from './random-sidecar.js';

const { queries, seed } = benchCommand('stress:results')
  .option('--queries <N>', 'how many to generate', positive, 10_000)
  .option('--seed <N>', 'chooses them, and the random row counts', positive, 1)
  .parse()
  .opts();

const WORKLOAD_QUERIES = 150;

function runUnder(client: Client, { sql, isOrdered, settings }: GeneratedQuery, more: Record<string, string>) {
  return inTransaction(client, '', async () => {
    await client.query('SELECT set_config(key, value, true) FROM json_each_text($1)', [{ ...settings, ...more }]);
    const rows = (await client.query({ text: sql, rowMode: 'array' })).rows.map((row) => JSON.stringify(row));
    const outcome = await lastOutcome(client);
    return { rows: (isOrdered ? rows : rows.sort()).join(), outcome };
  }).catch((error) =>
    Promise.reject(new Error(`${reasonOf(error)}, under ${JSON.stringify({ ...settings, ...more })}, in ${sql}`)),
  );
}

await runInSandbox(async (client, url, { environment }) => {
  const generate = queryGenerator(seededRandom(seed));
  await client.query(`${GENERATED_SCHEMA}; SET pg_bayes.timeout = '10s'; SELECT pg_stat_statements_reset()`);
  for (let i = 0; i < WORKLOAD_QUERIES; i++) await client.query(generate().sql);
  await rebuildModel(url);

  const socket = `${environment.PG_BAYES_SOCKET}.r`;
  const sidecar = await startRandomSidecar(socket, (await identify(client)).dataDirectory, seededRandom(seed + 1));
  const rivals = [
    { name: 'the model', settings: {} as Record<string, string>, answered: 0 },
    { name: 'random row counts', settings: { 'pg_bayes.socket': socket }, answered: 0 },
  ];
  let matching = 0;
  try {
    for (let i = 0; i < queries; i++) {
      const query = generate();
      const stock = await runUnder(client, query, { 'pg_bayes.mode': 'off' });
      if (stock.rows !== '') matching++;
      for (const rival of rivals) {
        const { rows, outcome } = await runUnder(client, query, rival.settings);
        if (rows !== stock.rows || outcome === 'bad reply')
          throw new Error(`with ${rival.name} (${outcome}), this does not go as under stock: ${JSON.stringify(query)}`);
        if (outcome === 'answered') rival.answered++;
      }
    }
  } finally {
    await sidecar.stop();
  }
  const planned = rivals.map(({ name, answered }) => `${answered} planned with ${name}`);
  console.log(`${queries} synthetic queries gave the same rows; ${matching} gave any; ${planned.join('; ')}`);
});
