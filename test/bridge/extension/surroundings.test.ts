import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { startService } from '../../../bridge/cli/sandbox/service.js';
import { connect } from '../../../bridge/postgres/connect/connection.js';
import { REPLICATED, rowsIn, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, STAFF_POSTS, smallForum } from '../../fixtures/forum.js';

const db = useDatabase({ ...smallForum, server: { ...REPLICATED, 'pg_bayes.timeout': '20s' } });
const folder = scratchFolder();
const PGBOUNCER = '/usr/sbin/pgbouncer';

test('a foreign or temporary table joins onto the corrected rows', async () => {
  const { port, password } = new URL(db.env.DATABASE_URL);
  await db.query(`CREATE EXTENSION postgres_fdw;
    CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '${port}', dbname 'sandbox');
    CREATE USER MAPPING FOR postgres SERVER self OPTIONS (password '${password}');
    CREATE FOREIGN TABLE far (id int) SERVER self OPTIONS (table_name 'member');
    CREATE TEMP TABLE near AS SELECT id FROM member; ANALYZE far, near`);
  for (const table of ['far', 'near']) {
    const sql = `SELECT m.id FROM (${ONE_CITY}) m JOIN ${table} USING (id)`;
    expect([await db.estimate(sql), (await db.query(sql)).length]).toEqual([200, 200]);
  }
});

test('a cursor scrolls both ways, and outlives its transaction', async () => {
  await db.query(`DECLARE posts SCROLL CURSOR WITH HOLD FOR ${STAFF_POSTS} ORDER BY 1; MOVE 100 IN posts`);
  expect(await db.query('FETCH PRIOR FROM posts')).toEqual(
    await db.with({ 'pg_bayes.mode': 'off' }, `${STAFF_POSTS} ORDER BY 1 OFFSET 98 LIMIT 1`),
  );
});

test('clients that share one backend through PgBouncer each get the model', async ({ skip }) => {
  skip(!existsSync(PGBOUNCER), 'PgBouncer is not installed');
  const { port, password } = new URL(db.env.DATABASE_URL);
  const [user, config] = [serverUser(), join(folder, 'pgbouncer.ini')];
  giveTo(user, folder);
  writeFileSync(
    config,
    `[databases]\nsandbox = host=127.0.0.1 port=${port} user=postgres password=${password}\n[pgbouncer]
unix_socket_dir = ${folder}\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n`,
  );
  const command = [PGBOUNCER, config];
  const pool = await startService({
    name: 'PgBouncer',
    command,
    logFile: `${config}.log`,
    ready: /process up/,
    ...user,
  });
  onTestFinished(pool.stop);
  const clients = await Promise.all(
    [1, 2, 3].map(() => connect(`postgresql://postgres@x:6432/sandbox?host=${folder}`, 'test')),
  );
  const statements = [ONE_CITY, STAFF_POSTS, `${ONE_CITY} AND note = 'n1'`];
  const pooled = await Promise.all(
    clients.map((client, i) => rowsIn(client, statements[i]).finally(() => client.end())),
  );
  for (const [i, sql] of statements.entries()) expect(pooled[i]).toBe(await db.estimate(sql));
});

test('a publication of all tables lets rebuilds run, and a subscriber without the extension follows', async () => {
  await db.query('CREATE DATABASE copy');
  const copy = await db.connect(db.urlOf('copy'));
  await db.query('CREATE PUBLICATION everything FOR ALL TABLES; CREATE PUBLICATION members FOR TABLE member');
  await db.query(`SELECT pg_create_logical_replication_slot('members', 'pgoutput')`);
  await copy.query('CREATE TABLE member (id int PRIMARY KEY, staff boolean, city text, zip int, area text, note text)');
  await copy.query(
    `CREATE SUBSCRIPTION members CONNECTION '${db.env.DATABASE_URL}' PUBLICATION members WITH (create_slot = false)`,
  );
  await db.rebuild();
  await db.query(`UPDATE member SET note = 'seen' WHERE city = 'city7' AND zip = 7`);
  await expect.poll(async () => (await copy.query(`${ONE_CITY} AND note = 'seen'`)).rowCount).toBe(200);
  await copy.query('DROP SUBSCRIPTION members');
  await db.query('DROP PUBLICATION everything; ANALYZE member');
});

test.each([
  ['LATIN1', `'é' || i % 50`],
  ['SQL_ASCII', `'é' || i % 50`],
  ['SQL_ASCII', `convert_from('\\xe9', 'SQL_ASCII') || i % 50`],
])('a database in %s, with another DateStyle, learns %s', async (encoding, word) => {
  const name = `coded${word.length}${encoding.toLowerCase()}`;
  await db.query(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING '${encoding}'`);
  await db.query(`ALTER DATABASE ${name} SET DateStyle = 'German, DMY'`);
  const client = await db.connect(db.urlOf(name));
  await client.query(`CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_bayes;
    CREATE TABLE "café" AS SELECT ${word} AS word, i % 50 AS n, date '2020-01-01' + i % 50 AS day FROM generate_series(1, 5000) i; ANALYZE`);
  const filter = word.startsWith('convert') ? 'n = 1' : `word = 'é1'`;
  const sql = `SELECT n FROM "café" WHERE ${filter} AND day = '02.01.2020'`;
  // The sidecar hears of a statement only once it serves the new database.
  await db.until(async () => {
    await client.query(sql);
    return (await client.query('SELECT FROM bayes.shapes')).rowCount;
  });
  // pg_stat_statements converts every database's text, and LATIN1 lacks these letters.
  await db.query('SELECT zip AS 郵便 FROM member LIMIT 1');
  await client.query('SELECT bayes.rebuild()');
  await expect.poll(() => rowsIn(client, sql)).toBe(100);
});

test('DROP EXTENSION under load fails no statement and leaves stock plans, until it is made again', async () => {
  let isDone = false;
  const load = [1, 2, 3].map(async () => {
    const client = await db.connect();
    while (!isDone) expect((await client.query(ONE_CITY)).rowCount).toBe(200);
  });
  await db.query('SELECT bayes.rebuild()');
  await db.query('DROP EXTENSION pg_bayes');
  await expect.poll(() => db.estimate(ONE_CITY)).toBe(1);
  await db.query('CREATE EXTENSION pg_bayes; SELECT bayes.rebuild()');
  await expect.poll(() => db.estimate(ONE_CITY)).toBe(200);
  isDone = true;
  await Promise.all(load);
});
