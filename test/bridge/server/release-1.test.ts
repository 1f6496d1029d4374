import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { encodeFrame, frameReader } from '../../../bridge/server/wire/frames.js';
import { useDatabase } from '../../fixtures/database.js';

// A row of bayes.models as the release with format 1 stored it, for this synthetic table.
const STORED = JSON.parse(readFileSync(new URL('../../fixtures/format-1-model.json', import.meta.url), 'utf8'));
const db = useDatabase({
  setup: 'CREATE TABLE twin AS SELECT i % 50 AS a, i % 50 AS b FROM generate_series(1, 40000) i',
});

async function ask(version, body) {
  const [{ oid }] = await db.query('SELECT oid FROM pg_database WHERE datname = current_database()');
  const socket = connect(db.env.PG_BAYES_SOCKET);
  socket.write(encodeFrame({ version, kind: 1, id: 7, database: oid, body }));
  const [reply] = frameReader()((await once(socket, 'data'))[0]);
  socket.destroy();
  return reply;
}

test('schema 1 is updated when a sidecar starts, and keeps its model, requests and edges', async () => {
  await db.sidecar.stop();
  await db.query(
    `DROP EXTENSION pg_bayes; CREATE EXTENSION pg_bayes VERSION '1'; INSERT INTO bayes.edges VALUES ('twin', 'a', 'b', true)`,
  );
  await db.query(
    `INSERT INTO bayes.models (format, basis, summary, checksum, body) SELECT format, basis, summary, checksum, body FROM json_populate_record(NULL::bayes.models, $1)`,
    [STORED.row],
  );
  db.sidecar = await db.start('serve');
  expect(await db.query('SELECT bayes.sidecar_model() AS model, count(*)::int AS edges FROM bayes.edges')).toEqual([
    { model: 1, edges: 1 },
  ]);
  expect((await db.run('models')).stdout).toContain('in use');
});

test("a request in protocol 1 gets that release's own reply", async () => {
  expect(await ask(1, Buffer.from(STORED.request, 'hex'))).toMatchObject({
    version: 1,
    body: Buffer.from(STORED.reply, 'hex'),
  });
});

test("that model is bound to this database's table by name, and an update builds on it", async () => {
  const sql = 'SELECT * FROM twin WHERE a = 1 AND b = 1';
  await db.query('UPDATE bayes.models SET home = NULL');
  await expect.poll(() => db.estimate(sql)).toBe(800);
  await db.query(`INSERT INTO twin SELECT 1, 1 FROM generate_series(1, 8000); SELECT pg_stat_force_next_flush()`);
  await db.query('ANALYZE twin');
  expect(JSON.parse((await db.rebuild('--update', '--json')).stdout).version).toBe(2);
  expect(await db.estimate(sql)).toBe(8800);
});

test('a later protocol is told ours, and logged once', async () => {
  for (let i = 0; i < 3; i++) expect((await ask(99, Buffer.alloc(0))).version).toBe(3);
  await expect.poll(() => db.sidecar.output.stderr.match(/speaks protocol 99/g)).toHaveLength(1);
});
