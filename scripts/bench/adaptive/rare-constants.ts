import { type Client, connect, withDatabase } from '../../../bridge/postgres/connect/connection.js';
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

/** The three take turns at each call. Their usual shops differ, so that none finds another's reply in a cache. */
async function measure(clients: Record<'stock' | 'always' | 'guarded', Client>): Promise<void> {
  const random = seededRandom(1);
  const times = { stock: [] as number[], always: [] as number[], guarded: [] as number[] };
  const isRare = Array.from({ length: CALLS }, () => random() < RARE_SHARE);
  await clients.always.query('SET pg_bayes.adaptive = off');
  for (const rare of isRare)
    for (const name of ['stock', 'always', 'guarded'] as const) {
      const sql = statementFor(rare ? 0 : 1 + Math.floor(5000 * random()));
      times[name].push((await timed(clients[name], sql, name === 'stock' ? 'off' : 'on')).ms);
    }
  const [rare, usual] = [true, false].map((kind) => times.stock.filter((_, i) => isRare[i] === kind));
  const slowdown = sum(rare) / rare.length / (sum(usual) / usual.length);
  const [stock, always, guarded] = Object.values(times).map((all) => Math.round(sum(all)));
  const kept = Math.round((100 * (stock - guarded)) / (stock - always));
  console.log(`rare constants: ${rare.length} of ${CALLS} calls are ${slowdown.toFixed(0)} times slower on stock`);
  console.log(`stock ${stock} ms, always the model ${always} ms, with the guard ${guarded} ms: ${kept}% of the gain`);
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
      const own = { ...setting, sandbox: { ...setting.sandbox, environment: { ...environment, DATABASE_URL: url } } };
      await asNewRole(own, (stock) =>
        asNewRole(own, (always) => asNewRole(own, (guarded) => measure({ stock, always, guarded }))),
      );
    } finally {
      await admin.query(`DROP DATABASE ${DATABASE} WITH (FORCE)`);
    }
  });
}
