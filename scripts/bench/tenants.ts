/* A schema for each tenant: what the sidecar holds, and how long one table's update takes, as the tenants multiply. */

import { setTimeout } from 'node:timers/promises';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { memoryOf } from '../pgbench.js';
import { lastOutcome, rebuildModel } from '../session.js';
import { percentile } from './harness/q-error.js';

const TENANTS = [2, 200];
/** In each tenant's schema. The first is the parent of the next four, and the others stand alone. */
const ROWS = [200, 5000, 1000, 1000, 500, 500, 200, 100, 50, 20];
const CHILDREN = 4;
const UPDATES = 5;
/** For the sidecar to load what was asked for, and to free what that has replaced. */
const SETTLE_MS = 3000;

const rowsSql = (table: string, from: number, count: number) => `
  INSERT INTO ${table} SELECT i, 1 + h % 200 * (h % 7) / 6, h % 12, 'kind ' || h % 12 / 2, h % 500, date '2024-01-01' + i / 20
  FROM generate_series(${from + 1}, ${from + count}) i, LATERAL (SELECT hashtext('${table}' || i) & 2147483647 AS h) hashed`;

/** Makes a tenant's synthetic tables, and runs a statement on each. */
async function addTenant(client: Client, schema: string): Promise<void> {
  await client.query(`CREATE SCHEMA ${schema}`);
  for (const [i, rows] of ROWS.entries()) {
    const table = `${schema}.t${i}`;
    const join = i > 0 && i <= CHILDREN ? `JOIN ${schema}.t0 parent ON parent.id = own.owner` : '';
    await client.query(`
      CREATE TABLE ${table} (id int PRIMARY KEY, owner int, state int, kind text, amount int, day date);
      ${rowsSql(table, 0, rows)}; ANALYZE ${table}`);
    // The other statements would crowd these out of pg_stat_statements.
    await client.query(`BEGIN; SET LOCAL pg_stat_statements.track = top;
      SELECT count(*) FROM ${table} own ${join} WHERE own.state = 2 AND own.kind = 'kind 1'; COMMIT`);
  }
  await client.query('SELECT pg_stat_force_next_flush()');
}

/** From the request until plans use the new model. */
async function updateSeconds(client: Client, url: string): Promise<number> {
  await client.query('UPDATE tenant_0.t5 SET amount = amount + 1 WHERE id % 5 = 0; SELECT pg_stat_force_next_flush()');
  const start = performance.now();
  const { counted, learned } = await rebuildModel(url, () => {}, true);
  if (counted !== 1 || learned !== 0) throw new Error(`an update counted ${counted} tables and learned ${learned}.`);
  return (performance.now() - start) / 1000;
}

async function isAnswered(client: Client, tenant: number): Promise<boolean> {
  await client.query(`EXPLAIN SELECT FROM tenant_${tenant}.t6 WHERE state = 2 AND kind = 'kind 1'`);
  return (await lastOutcome(client)) === 'answered';
}

/** How long after its first statement a table that is not loaded is planned with the model. */
async function secondsToLoad(client: Client, tenants: number): Promise<number> {
  await client.query('SET pg_bayes.mode = on');
  let tenant = tenants - 1;
  while (tenant > 0 && (await isAnswered(client, tenant))) tenant--;
  const start = performance.now();
  while (!(await isAnswered(client, tenant)) && performance.now() < start + 60_000) await setTimeout(50);
  await client.query('SET pg_bayes.mode = off');
  return (performance.now() - start) / 1000;
}

/** Has the sidecar load as much as it will. Returns how many of the tenants it then answers for. */
async function tenantsAnswered(client: Client, tenants: number): Promise<number> {
  await client.query('SET pg_bayes.mode = on');
  let answered = 0;
  for (let round = 0; round < 2; round++) {
    answered = 0;
    for (let tenant = 0; tenant < tenants; tenant++) if (await isAnswered(client, tenant)) answered++;
    await setTimeout(SETTLE_MS);
  }
  await client.query('SET pg_bayes.mode = off');
  return answered;
}

export async function withTenants(client: Client, url: string, sandbox: Sandbox): Promise<void> {
  await client.query('SET pg_bayes.mode = off; SET pg_stat_statements.track = none');
  const sidecar = sandbox.services[2];
  const medians: number[] = [];
  let made = 0;
  for (const tenants of TENANTS) {
    while (made < tenants) await addTenant(client, `tenant_${made++}`);
    const { tables, seconds, bytes } = await rebuildModel(url, () => {});
    const times: number[] = [];
    while (times.length < UPDATES) times.push(await updateSeconds(client, url));
    medians.push(percentile(times, 50));
    const toLoad = await secondsToLoad(client, tenants);
    const answered = await tenantsAnswered(client, tenants);
    console.log(
      `${tables} tables in ${tenants} schemas: a rebuild takes ${seconds.toFixed(1)} s and ${(bytes / 1e6).toFixed(1)} MB`,
    );
    console.log(
      `  one table's update: ${medians.at(-1)?.toFixed(2)} s; a quiet table is answered for after ${toLoad.toFixed(1)} s`,
    );
    console.log(
      `  the sidecar, with every tenant busy and ${answered} answered for: ${memoryOf(sidecar.pid).toFixed(0)} MB, and ${memoryOf(sidecar.pid, 'VmHWM').toFixed(0)} MB at its peak`,
    );
  }
  console.log(`the update takes ${(medians[1] / medians[0]).toFixed(1)} times as long`);
}
