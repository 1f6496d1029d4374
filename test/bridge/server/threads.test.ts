import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { getPriority } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { readBasis } from '../../../bridge/postgres/store/models.js';
import { encodeFrame, frameReader } from '../../../bridge/server/wire/frames.js';
import { hasEstimates } from '../../../bridge/server/wire/reply.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { encodeRequest } from '../../../bridge/server/wire/request-writer.js';
import { sampleQueries } from '../../../planner/estimate/sample-queries.js';
import { recordRequests } from '../../../scripts/bench/harness/requests.js';
import { useDatabase } from '../../fixtures/database.js';
import { forum, STAFF_VOTES } from '../../fixtures/forum.js';

const db = useDatabase(forum);
/** Large enough to go to another thread whenever other backends are asking. */
const largeJoin = (topic) => `SELECT 1 FROM member m
  ${[1, 2, 3, 4, 5, 6].map((i) => `JOIN post p${i} ON p${i}.member_id = m.id AND p${i}.topic < ${topic + i}`).join(' ')}
  WHERE m.city = 'city7' AND m.zip = 7`;

/** Sends all the frames down one connection without waiting, and gives the replies. */
async function askAll(frames) {
  const socket = connect(db.env.PG_BAYES_SOCKET);
  onTestFinished(() => socket.destroy());
  socket.write(Buffer.concat(frames.map(encodeFrame)));
  const [read, replies] = [frameReader(), []];
  for await (const chunk of socket) if (replies.push(...read(chunk)) === frames.length) break;
  return replies;
}

async function restartSidecar(env) {
  await db.sidecar.stop();
  db.sidecar = await db.start('serve', env);
}

test("the warm-up's requests are written as a backend writes them, and cover every part of one", async () => {
  const frames = await recordRequests(db.client, [
    STAFF_VOTES,
    `SELECT m.city FROM member m LEFT JOIN post p ON p.member_id = m.id WHERE m.zip IN (1, 2) OR m.note LIKE 'n%' GROUP BY 1`,
    'SELECT * FROM post WHERE topic = 3 ORDER BY member_id DESC LIMIT 5',
  ]);
  const withoutStockRows = ({ query }) => ({ ...query, scans: query.scans.map(({ stockRows: _, ...scan }) => scan) });
  for (const { body } of frames) {
    const sent = decodeRequest(body);
    expect(withoutStockRows(decodeRequest(encodeRequest(sent.query)))).toEqual(withoutStockRows(sent));
  }

  const [model, { workload }] = [await db.model(), await readBasis(db.client)];
  const samples = JSON.stringify([...Array(50).keys()].map((round) => [...sampleQueries(model, workload, round)]));
  for (const part of ['"specialJoins"', '"groupBy"', '"order"', '"like"', '"not in"', '"or"'])
    expect(samples).toContain(part);
});

test('many backends at once get from several threads the replies that one thread gives, exclusions included', async () => {
  await db.query(`INSERT INTO bayes.exclusions (relation, column_name) VALUES ('member', 'zip')`);
  onTestFinished(() => db.query('DELETE FROM bayes.exclusions'));
  const topics = [...Array(30).keys()];
  const frames = await recordRequests(db.client, [
    ...topics.map(largeJoin),
    ...topics.map((topic) => STAFF_VOTES.replace('topic = 3', `topic = ${topic}`)),
  ]);

  await restartSidecar({ PG_BAYES_THREADS: '1' });
  const alone = await askAll(frames);
  expect(alone.map(({ id }) => id)).toEqual(frames.map(({ id }) => id));
  expect(alone.filter(({ body }) => hasEstimates(body))).toHaveLength(60);

  await restartSidecar({ PG_BAYES_THREADS: '3' });
  expect((await Promise.all(frames.map((frame) => askAll([frame])))).flat()).toEqual(alone);
});

test('a malformed request closes its own connection, and no other', async () => {
  const [frame] = await recordRequests(db.client, [STAFF_VOTES]);
  const [bad, good] = await Promise.all([askAll([{ ...frame, body: frame.body.subarray(0, 30) }]), askAll([frame])]);
  expect([bad, good.map(({ body }) => hasEstimates(body))]).toEqual([[], [true]]);
  await expect.poll(() => db.sidecar.output.stderr).toContain('the request is cut short');
});

test("V8's own threads give way to the one that answers", () => {
  const { pid } = db.sidecar.child;
  const others = readdirSync(`/proc/${pid}/task`).filter((thread) => getPriority(Number(thread)) > getPriority(pid));
  // Its pool has four.
  expect(others.length).toBeGreaterThanOrEqual(4);
  expect(Math.min(...others.map((thread) => getPriority(Number(thread))))).toBeGreaterThan(0);
});
