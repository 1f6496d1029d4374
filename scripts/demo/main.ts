import { formatTable } from '../../bridge/cli/process/table.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { estimatedRows, type Mode, rebuildModel, runInSandbox, timed } from '../session.js';
import { QUERIES, SHOP } from './shop.js';

/** The best of three runs, or of one when that is slow. */
async function bestRun(client: Client, sql: string, mode: Mode) {
  const runs = [await timed(client, sql, mode)];
  while (runs.length < 3 && runs[0].ms < 1000) runs.push(await timed(client, sql, mode));
  return { ms: Math.min(...runs.map(({ ms }) => ms)), count: Number(runs[0].rows?.[0][0]) };
}

console.log('Starting a private PostgreSQL, Redis and sidecar.');
await runInSandbox(async (client, url) => {
  console.log('Making a synthetic shop database, and running its queries.');
  await client.query(SHOP);
  await client.query('VACUUM');
  for (const sql of Object.values(QUERIES)) await client.query(sql);

  console.log('Rebuilding from pg_stat_statements.');
  await rebuildModel(url, console.log);

  const lines = [];
  for (const [name, sql] of Object.entries(QUERIES)) {
    const [off, on] = [await bestRun(client, sql, 'off'), await bestRun(client, sql, 'on')];
    if (on.count !== off.count) throw new Error(`"${name}" counted ${on.count} rows, and ${off.count} under stock.`);
    const estimates = [await estimatedRows(client, sql, 'off'), await estimatedRows(client, sql, 'on')];
    lines.push([name, off.count, ...estimates, off.ms.toFixed(1), on.ms.toFixed(1)]);
  }
  const header = ['synthetic query', 'true rows', 'stock estimate', 'pg_bayes estimate', 'stock ms', 'pg_bayes ms'];
  console.log(`\n${formatTable([header, ...lines])}`);
});
