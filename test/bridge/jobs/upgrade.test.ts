import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { SCHEMA_VERSION } from '../../../bridge/postgres/connect/connection.js';
import { scratchFolder, storedText, useDatabase } from '../../fixtures/database.js';
import { PROBES, tablesFrom } from '../../fixtures/released.js';

const db = useDatabase();
const folder = scratchFolder();

/** Sets the database up as the release left it. Its SQL scripts are still ours. */
async function restore(release) {
  const { schema, firstOid, rows } = JSON.parse(
    readFileSync(new URL(`../../fixtures/release-${release}.json`, import.meta.url), 'utf8'),
  );
  await db.sidecar.stop();
  await db.query(`DROP EXTENSION pg_bayes; DROP TABLE IF EXISTS customer, purchase; SELECT pg_stat_statements_reset()`);
  await db.query(`CREATE EXTENSION pg_bayes VERSION '${schema}'; ${tablesFrom(firstOid)}`);
  expect(await db.query(`SELECT 'customer'::regclass::oid`)).toEqual([{ oid: firstOid }]);
  for (const [table, stored] of Object.entries(rows)) {
    // Left out, the home is this database.
    const columns = Object.keys(stored[0]).filter((name) => name !== 'home' && name !== 'hit_rate');
    await db.query(
      `INSERT INTO bayes.${table} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${columns} FROM json_populate_recordset(NULL::bayes.${table}, $1)`,
      [JSON.stringify(stored)],
    );
  }
  await db.query(`SELECT setval('bayes.models_version_seq', 2), setval('bayes.rebuilds_id_seq', 2)`);
}

async function expectModel(version) {
  expect(await db.query('SELECT bayes.sidecar_model() AS version')).toEqual([{ version }]);
  for (const sql of PROBES) expect(await db.error(sql), sql).toBeLessThan(1.1);
}

test.each(['d717903', '543289b'])(
  'a database of release %s keeps its models, and loses the constants in them',
  async (release) => {
    await restore(release);
    expect(await storedText(db, ['expressions'])).toContain('secret@example.com');
    expect(await storedText(db, ['models'])).toContain('secret default');

    db.sidecar = await db.start('serve');
    expect(await db.query(`SELECT extversion::int FROM pg_extension WHERE extname = 'pg_bayes'`)).toEqual([
      { extversion: SCHEMA_VERSION },
    ]);
    await expect.poll(() => db.query('SELECT FROM bayes.models WHERE is_vetted')).toHaveLength(2);
    expect((await storedText(db)).match(/secret/g)).toBe(null);
    expect(await db.query('SELECT FROM bayes.expressions')).toHaveLength(3);
    await expect.poll(async () => db.sidecar.output.stderr.match(/model loaded/g).length).toBeGreaterThan(1);
    for (const sql of PROBES) expect(await db.stockError(sql), sql).toBeGreaterThan(3);
    await expectModel(2);

    await db.run('rollback');
    await expectModel(1);
    await db.rebuild('--update');
    await expectModel(3);
  },
);

test("that release's exclusion follows a rename from now on", async () => {
  await db.query('ALTER TABLE customer RENAME salary TO wage');
  expect((await db.run('exclude')).stdout).toBe('column wage of customer\n');
  await expectModel(3);
});

/** A library that exports only the SQL functions of release 543289b. */
async function releasedLibrary() {
  const functions = ['expression', 'outcomes', 'replan', 'sidecar_model'].map(
    (name) => `PG_FUNCTION_INFO_V1(bayes_${name}); Datum bayes_${name}(PG_FUNCTION_ARGS) { PG_RETURN_NULL(); }`,
  );
  const input = ['#include "postgres.h"', '#include "fmgr.h"', 'PG_MODULE_MAGIC;', ...functions].join('\n');
  const [library, { include }] = [join(folder, 'released.so'), await serverFolders()];
  chmodSync(folder, 0o755);
  execFileSync('cc', ['-shared', '-fPIC', `-I${include}`, '-o', library, '-xc', '-'], { input });
  return library;
}

test("the schema is updated while the server still has that release's library, which new functions then miss", async () => {
  const script = readFileSync(packagePath('sql/schema/pg_bayes--2--3.sql'), 'utf8')
    // These lines work only in an extension's script.
    .replace(/^\\echo.*|.*pg_extension_config_dump.*/gm, '')
    .replaceAll('MODULE_PATHNAME', await releasedLibrary());
  await db.sidecar.stop();
  await db.query(`DROP EXTENSION pg_bayes; CREATE EXTENSION pg_bayes VERSION '2'; ${script}`);
  await expect(db.query('SELECT bayes.restrict_user_code(NULL)')).rejects.toMatchObject({ code: '42883' });
});
