import { expect, test } from 'vitest';
import { readBasis } from '../../../bridge/postgres/store/models.js';
import { useDatabase } from '../../fixtures/database.js';

const twins = (name) => `CREATE TABLE ${name} AS SELECT i % 50 AS a, i % 50 AS b FROM generate_series(1, 2000) i`;
const reportOn = (name) => `SELECT 1 FROM ${name} WHERE a = 1 AND b = 1`;
const TABLES = ['nightly', 'monthly', 'once'];
const db = useDatabase({ setup: TABLES.map(twins).join(';'), workload: TABLES.map(reportOn) });

/** Dates a report's history back, as if it had run so long ago. */
async function ranAgo(table, ...intervals) {
  const queryid = `(SELECT queryid FROM bayes.shapes WHERE tables = ARRAY['${table}'::regclass::oid])`;
  await db.until(async () => (await db.query(`SELECT ${queryid} AS id`))[0].id);
  await db.query(
    `UPDATE bayes.statements SET (weight, bursts, seen_at) =
       (SELECT 1000, array_agg(now() - ago), now() - min(ago) FROM unnest($1::interval[]) ago) WHERE queryid = ${queryid}`,
    [intervals],
  );
}

test('after a month, reports that pg_stat_statements has dropped have fresh counts when they are due', async () => {
  await ranAgo('nightly', '71 hours', '47 hours', '23 hours');
  await ranAgo('monthly', '2 months -1 hour', '1 month -1 hour');
  await ranAgo('once', '30 days');
  await db.query(`UPDATE bayes.models SET basis = jsonb_set(basis, '{at}', to_jsonb(now() - interval '30 days'))`);
  await db.query(TABLES.map((table) => `INSERT INTO ${table} SELECT 1, 1 FROM generate_series(1, 60)`).join(';'));
  await db.query('SELECT pg_stat_statements_reset(), pg_stat_force_next_flush()');

  const { summary } = JSON.parse((await db.rebuild('--update', '--json')).stdout);
  expect(summary).toMatchObject({ learned: 0, counted: 2 });
  const { workload } = await readBasis(db.client);
  expect(workload.map(({ weight }) => Math.round(weight))).toEqual([1000, 1000, 31]);
  for (const table of ['nightly', 'monthly']) expect(await db.error(reportOn(table))).toBeLessThan(1.1);
});
