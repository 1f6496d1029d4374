import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { connect } from '../../../bridge/postgres/connect/connection.js';
import { run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { freePort } from '../../fixtures/free-port.js';

const { bin } = await serverFolders();
const db = useDatabase({
  setup: `CREATE ROLE reader LOGIN PASSWORD 'a,b'; ALTER ROLE reader SET default_transaction_read_only = on`,
});
const folder = scratchFolder();
const WHERE = `SELECT concat_ws(' ', current_user, current_database(), nullif(current_setting('work_mem') = '7MB', false)) AS at`;

const words = {};
const fill = (text) => text.replace(/\b(UP|DOWN|WORD|FOLDER)\b/g, (name) => words[name]);

beforeAll(async () => {
  const { port, password } = new URL(db.env.DATABASE_URL);
  Object.assign(words, { UP: port, DOWN: await freePort(), WORD: password, FOLDER: folder });
  const server = 'host=127.0.0.1\nport=UP\nuser=postgres\npassword=WORD';
  const files = {
    '.pg_service.conf': `# Ours\n[shopping]\ndbname=none\n[shop]\n\n  ${server}\ndbname=sandbox\ndbname=none\n[tuned]\n${server}\noptions=-c work_mem=7MB\n[broken]\npassword secret`,
    'pg_service.conf': `[shop]\ndbname=none\n[system]\n${server}\ndbname=template1`,
    windows: `[shop]\n${server}\ndbname=template1\n`.replaceAll('\n', '\r\n'),
    '.pgpass': 'db.invalid:UP:*:reader:a,b',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), fill(text), { mode: 0o600 });
});
afterEach(vi.unstubAllEnvs);

/** The port DOWN keeps a case that loses its host away from any other server of the machine. */
function stubVariables(variables) {
  const all = `HOME=FOLDER PGSYSCONFDIR=FOLDER PGHOST=127.0.0.1 PGPORT=DOWN ${variables}`;
  const env = Object.fromEntries(
    fill(all)
      .trim()
      .split(' ')
      .map((pair) => pair.split('=')),
  );
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return env;
}

const reach = (url) =>
  connect(url, 'test').then(
    async (client) => (await client.query(WHERE).finally(() => client.end())).rows[0].at,
    () => 'refused',
  );

test.each([
  ['/', 'PGSERVICE=shop', 'postgres sandbox'],
  ['/?service=shop', 'PGSERVICE=system PGDATABASE=postgres', 'postgres sandbox'],
  ['/postgres?service=shop', '', 'postgres postgres'],
  ['/?service=shop&user=reader&password=a,b', '', 'reader sandbox'],
  ['/', 'PGSERVICE=tuned PGDATABASE=sandbox', 'postgres sandbox t'],
  ['/', 'PGSERVICE=system', 'postgres template1'],
  ['/', 'PGSERVICE=shop PGSERVICEFILE=FOLDER/windows', 'postgres template1'],
  ['/', 'PGSERVICE=system PGSERVICEFILE=FOLDER/none', 'refused'],
  ['postgres:WORD@127.0.0.1:UP/sandbox?service=sho', '', 'refused'],
  ['postgres:WORD@127.0.0.1:UP/sandbox?service=broken', '', 'refused'],
  ['postgres:WORD@127.0.0.1:UP?dbname=sandbox', '', 'postgres sandbox'],
  ['/sandbox', 'PGHOST=db.invalid PGHOSTADDR=127.0.0.1 PGPORT=UP PGUSER=reader', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:UP/sandbox', '', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:DOWN,[::1]:DOWN,127.0.0.1:UP/sandbox', '', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:DOWN,localhost:DOWN/sandbox', '', 'refused'],
  ['reader:a,b@/sandbox?host=FOLDER,127.0.0.1&port=UP', '', 'reader sandbox'],
  ['reader:a,b@/sandbox', 'PGHOST=127.0.0.1,127.0.0.1 PGPORT=DOWN,UP', 'reader sandbox'],
  ['reader:a,b@/sandbox', 'PGPORT=UP,UP', 'refused'],
  ['reader:a,b@127.0.0.1:UP/sandbox?target_session_attrs=read-write', '', 'refused'],
  ['reader:a,b@127.0.0.1:UP/sandbox?target_session_attrs=read-only', '', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:UP/sandbox?target_session_attrs=primary', '', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:UP/sandbox?target_session_attrs=prefer-standby', '', 'reader sandbox'],
  ['reader:a,b@127.0.0.1:UP/sandbox?target_session_attrs=main', '', 'refused'],
  ['/', 'PGSERVICE=shop PGTARGETSESSIONATTRS=standby', 'refused'],
])('postgresql://%s with "%s" goes where psql goes', async (rest, variables, expected) => {
  const [url, env] = [fill(`postgresql://${rest}`), stubVariables(variables)];
  const psql = spawnSync(join(bin, 'psql'), ['-XAtw', url, '-c', WHERE], { env, encoding: 'utf8' });
  expect([await reach(url), psql.stdout.trim() || 'refused']).toEqual([expected, expected]);
});

test("a shell's variables do not redirect a URL that names its host", async () => {
  stubVariables('PGSERVICE=broken PGHOSTADDR=::1 PGTARGETSESSIONATTRS=standby');
  expect(await reach(db.env.DATABASE_URL)).toBe('postgres sandbox');
});

test('PGSERVICE stands in for DATABASE_URL, and a fault in its file is named without the line', async () => {
  const models = (PGSERVICE) => run(['models'], { HOME: folder, PGSYSCONFDIR: folder, PGSERVICE });
  expect((await models('shop')).code).toBe(0);
  expect((await models('sho')).stderr).toMatch(/no connection service "sho". Define it in .*pg_service.conf/);
  const { stderr } = await models('broken');
  expect(stderr).toMatch(/line 19 of .*pg_service.conf. Write it as keyword=value/);
  expect(stderr).not.toMatch('secret');
});

test('a password comes from PGPASSFILE without a warning, and a missing one is named', async () => {
  const DATABASE_URL = fill('postgresql://postgres@127.0.0.1:UP/sandbox');
  const PGPASSFILE = join(folder, 'passwords');
  expect((await run(['models'], { DATABASE_URL, PGPASSFILE })).stderr).toMatch('user "postgres" needs a password');
  writeFileSync(PGPASSFILE, fill('127.0.0.1:UP:sandbox:postgres:WORD\n'), { mode: 0o600 });
  expect(await run(['models'], { DATABASE_URL, PGPASSFILE })).toMatchObject({ code: 0, stderr: '' });
});
