import { connect, withDatabase } from '../../../bridge/postgres/connect/connection.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { rebuildModel, timed } from '../../session.js';
import { asNewRole, type Setting, sum } from './setting.js';

const CALLS = 2000;
const RARE_SHARE = 0.01;
const DATABASE = 'rare';

/** Synthetic. A shop has its own region and owner. Shop 0 has 1,000 tickets and the others 20, but stock expects 1. */
const SCHEMA = `
  CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_bayes;
  CREATE TABLE ticket AS SELECT id, shop, shop AS region, shop AS owner
  FROM generate_series(1, 101000) id, LATERAL (SELECT CASE WHEN id <= 1000 THEN 0 ELSE 1 + id % 5000 END) one (shop);
  CREATE INDEX ON ticket (shop);
  ANALYZE ticket`;

const statementFor = (shop: number) => {
  const isOfShop = (alias: string) => ['shop', 'region', 'owner'].map((column) => `${alias}.${column} = ${shop}`);
  return `SELECT count(*) FROM ticket a JOIN ticket b ON a.id + 1 = b.id + 0 WHERE ${['a', 'b'].flatMap(isOfShop).join(' AND ')}`;
};

async function measure(setting: Setting): Promise<void> {
  const random = seededRandom(1);
  const shops = Array.from({ length: CALLS }, () => (random() < RARE_SHARE ? 0 : 1 + Math.floor(5000 * random())));
  const timeAll = (mode: 'on' | 'off', adaptive: boolean) =>
    asNewRole(setting, async (client) => {
      await client.query(`SET pg_bayes.adaptive = ${adaptive}`);
      const times: number[] = [];
      for (const shop of shops) times.push((await timed(client, statementFor(shop), mode)).ms);
      return times;
    });
  const stock = await timeAll('off', false);
  // The guard goes before the model alone, so that it is the one to find the sidecar's caches cold.
  const [guarded, always] = [sum(await timeAll('on', true)), sum(await timeAll('on', false))];
  const [rare, usual] = [true, false].map((isRare) => stock.filter((_, i) => (shops[i] === 0) === isRare));
  const slowdown = sum(rare) / rare.length / (sum(usual) / usual.length);
  const kept = (sum(stock) - guarded) / (sum(stock) - always);
  console.log(`rare constants: ${rare.length} of ${CALLS} calls are ${slowdown.toFixed(0)} times slower on stock`);
  console.log(
    `stock ${sum(stock).toFixed(0)} ms, always the model ${always.toFixed(0)} ms, with the guard ${guarded.toFixed(0)} ms: ${(100 * kept).toFixed(0)}% of the gain`,
  );
}

/** A statement that is quick for nearly all its constants, and far slower on stock for the rest. */
export function rareConstants(setting: Setting): Promise<void> {
  const { environment } = setting.sandbox;
  const url = environment.DATABASE_URL.replace(/[^/]*$/, DATABASE);
  return withDatabase(environment.DATABASE_URL, 'pg-bayes benchmark', async (admin) => {
    await admin.query(`CREATE DATABASE ${DATABASE}`);
    try {
      const client = await connect(url, 'pg-bayes benchmark');
      await client.query(`${SCHEMA}; SELECT bayes.sidecar_model()`);
      await client.query(statementFor(1)).finally(() => client.end());
      await rebuildModel(url);
      await measure({
        ...setting,
        sandbox: { ...setting.sandbox, environment: { ...environment, DATABASE_URL: url } },
      });
    } finally {
      await admin.query(`DROP DATABASE ${DATABASE} WITH (FORCE)`);
    }
  });
}
