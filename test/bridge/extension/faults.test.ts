import { chmodSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { encodeFrame, frameReader } from '../../../bridge/server/wire/frames.js';
import { encodeReply } from '../../../bridge/server/wire/reply.js';
import { lastOutcome } from '../../../scripts/session.js';
import { useDatabase } from '../../fixtures/database.js';
import { forum, ONE_CITY, STAFF_VOTES } from '../../fixtures/forum.js';

const db = useDatabase(forum);

/** The session's backend forgets its replies with its connection, so that it has to ask. */
async function freeze() {
  await db.with({ 'pg_bayes.socket': '' }, 'SELECT bayes.sidecar_model()');
  db.sidecar.child.kill('SIGSTOP');
  onTestFinished(() => db.sidecar.child.kill('SIGCONT'));
}

test('a killed sidecar leaves the stock plan, and a restarted one is used again', async () => {
  const improved = await db.explain(STAFF_VOTES);
  expect(improved).not.toEqual(await db.stock(STAFF_VOTES));
  await db.sidecar.stop('SIGKILL');
  expect(await db.explain(STAFF_VOTES)).toEqual(await db.stock(STAFF_VOTES));
  db.sidecar = await db.start('serve');
  expect(await db.explain(STAFF_VOTES)).toEqual(improved);
});

test('a restart between two statements costs neither its answer', async () => {
  const improved = await db.explain(ONE_CITY);
  await db.sidecar.stop();
  db.sidecar = await db.start('serve');
  expect(await db.explain(ONE_CITY)).toEqual(improved);
});

test('a frozen sidecar leaves the stock plan after one timeout, however many levels ask', async () => {
  const sql = Array(20).fill(`(${ONE_CITY} OFFSET 0)`).join(' UNION ALL ');
  await freeze();
  // Waiting once for each level would run into the statement timeout.
  expect(await db.explain(sql, { 'pg_bayes.timeout': '500ms', statement_timeout: '5s' })).toEqual(await db.stock(sql));
});

test("a late answer is not taken for the next statement's", async () => {
  await freeze();
  await db.explain('SELECT * FROM member WHERE staff', { 'pg_bayes.timeout': '10ms' });
  db.sidecar.child.kill('SIGCONT');
  expect(await db.estimate('SELECT * FROM member WHERE zip = 7')).toBe(200);
});

test('a timeout keeps the connection, and the late reply is skipped', async () => {
  const requests = [];
  const late = (request, socket) => {
    if (requests.push(request) === 1) return;
    const replies = requests.map((one, i) => encodeFrame({ ...one, body: saying(Math.log(i === 0 ? 0.1 : 0.5)) }));
    socket.write(Buffer.concat(replies));
  };
  const rows = await withFake(late, async (path) => [
    await db.estimate(ONE_CITY, { 'pg_bayes.socket': path, 'pg_bayes.timeout': '10ms' }),
    await db.estimate(ONE_CITY, { 'pg_bayes.socket': path }),
  ]);
  expect(rows).toEqual([1, 5000]);
});

test('statement_timeout and cancel interrupt the wait', async () => {
  const [{ pid }] = await db.query('SELECT pg_backend_pid() AS pid');
  const other = await db.connect();
  await freeze();
  await expect(db.explain(ONE_CITY, { 'pg_bayes.timeout': '1h', statement_timeout: '200ms' })).rejects.toThrow(
    'statement timeout',
  );

  const cancelled = expect(db.explain(ONE_CITY, { 'pg_bayes.timeout': '1h' })).rejects.toThrow('user request');
  const cancel = `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND wait_event = 'Extension'`;
  await expect.poll(async () => (await other.query(cancel, [pid])).rowCount).toBe(1);
  await cancelled;
  db.sidecar.child.kill('SIGCONT');
  expect(await db.estimate(ONE_CITY)).toBe(200);
});

test('a unique-key look-up does not ask', async () => {
  await freeze();
  const plan = await db.explain('SELECT * FROM member WHERE id = 5 AND zip = 5', {
    'pg_bayes.timeout': '1h',
    statement_timeout: '5s',
  });
  expect(plan['Plan Rows']).toBe(1);
});

test('after three timeouts no session waits for a frozen sidecar, and a thawed one is used again', async () => {
  const sessions = [await db.connect(), await db.connect(), await db.connect(), await db.connect()];
  const outcomes = [];
  await freeze();
  for (const session of sessions) await session.query(`SET pg_bayes.timeout = '25ms'`);
  for (const session of sessions) await session.query(ONE_CITY);
  for (const session of sessions) outcomes.push(await lastOutcome(session));
  expect(outcomes).toEqual(['timed out', 'timed out', 'timed out', 'backing off']);
  db.sidecar.child.kill('SIGCONT');
  await expect.poll(() => db.estimate(ONE_CITY)).toBe(200);
});

test("a session's own short timeout does not stop the others asking", async () => {
  const hasty = await db.connect();
  await hasty.query(`SET pg_bayes.timeout = '1ms'`);
  await freeze();
  for (let i = 0; i < 5; i++) await hasty.query(ONE_CITY);
  db.sidecar.child.kill('SIGCONT');
  expect(await db.estimate(ONE_CITY)).toBe(200);
});

async function withFake(answer, use) {
  const path = `${db.env.PG_BAYES_SOCKET}.fake`;
  const sockets = [];
  const server = createServer((socket) => {
    const read = frameReader();
    sockets.push(socket.on('error', () => {}));
    socket.on('data', async (chunk) => {
      for (const request of read(chunk)) {
        const reply = await answer(request, socket);
        if (reply) socket.end(reply);
      }
    });
  });
  await new Promise((resolve) => server.listen(path, resolve));
  chmodSync(path, 0o666);
  const result = await use(path);
  for (const socket of sockets) socket.destroy();
  await new Promise((resolve) => server.close(resolve));
  return result;
}

const planWithFake = (answer) => withFake(answer, (path) => db.explain(ONE_CITY, { 'pg_bayes.socket': path }));

const saying = (log, scans = 1) =>
  encodeReply(1, { judged: [[true, true, true]], links: [], logSelectivities: new Map([[scans, log]]) });

test('the planner uses whatever a sound reply says', async () => {
  expect((await planWithFake((request) => encodeFrame({ ...request, body: saying(Math.log(0.5)) })))['Plan Rows']).toBe(
    5000,
  );
});

test.each([
  ['NaN', (request) => encodeFrame({ ...request, body: saying(NaN) })],
  ['a share above 1', (request) => encodeFrame({ ...request, body: saying(1) })],
  ['an unknown scan', (request) => encodeFrame({ ...request, body: saying(-1, 2) })],
  ["another request's id", (request) => encodeFrame({ ...request, id: request.id + 1, body: saying(-1) })],
  ['another protocol', (request) => encodeFrame({ ...request, version: 99, body: saying(-1) })],
  ['half a frame', (request) => encodeFrame({ ...request, body: saying(-1) }).subarray(0, 25)],
  ['garbage', () => Buffer.alloc(100, 0xfe)],
])('a reply with %s leaves the stock plan', async (_, answer) => {
  expect(await planWithFake(answer)).toEqual(await db.stock(ONE_CITY));
});

test('a sidecar that takes its time to babble is left alone after three tries', async () => {
  const late = () => setTimeout(600, Buffer.alloc(100, 0xfe));
  const outcomes = await withFake(late, async (path) => {
    const session = await db.connect();
    await session.query(`SET pg_bayes.timeout = '2s'; SET pg_bayes.socket = '${path}'`);
    const results = await session.query(`${ONE_CITY}; SHOW pg_bayes.last_outcome;`.repeat(4));
    return results.filter(({ command }) => command === 'SHOW').flatMap(({ rows }) => Object.values(rows[0]));
  });
  expect(outcomes).toEqual(['bad reply', 'bad reply', 'bad reply', 'backing off']);
});

test.each([`current_setting('app.unset') = 'x'`, `'x' = current_setting('app.unset')`])(
  'a function that stock would not call is not called: %s',
  async (failing) => {
    expect(await db.query(`${ONE_CITY} AND (id > 0 OR ${failing})`)).toHaveLength(200);
  },
);
