import { createHash } from 'node:crypto';
import { appendFile, chmod, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readCatalog } from '../../../bridge/postgres/catalog/catalog.js';
import { type Client, connectToExtension } from '../../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { identify } from '../../../bridge/postgres/connect/identity.js';
import { restoreSearchPath } from '../../../bridge/postgres/connect/search-path.js';
import { sidecarModel } from '../../../bridge/postgres/store/models.js';
import { ASK_ESTIMATES, type Frame } from '../../../bridge/server/wire/frames.js';
import { encodeReply } from '../../../bridge/server/wire/reply.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { listen } from '../../../bridge/server/wire/socket.js';
import { scansOf } from '../../../planner/estimate/joins/join-graph.js';
import type { Answer, Query } from '../../../planner/model/query.js';
import { type Counter, type Counts, countLevel } from './count.js';
import { keyReader } from './key-reader.js';

/** A sidecar that answers with true row counts. Counting takes far too long for a planner, so it is done beforehand. */
export interface Oracle {
  readonly socket: string;
  /** Counts whatever `plan` makes the planner ask. Returns how many counts timed out. */
  count(plan: () => Promise<unknown>): Promise<number>;
  /** Lets go of the rows that were read for counting. */
  settle(): Promise<void>;
  stop(): Promise<void>;
}

function nameOf({ scans, equalities, constant, specialJoins, groupBy }: Query): string {
  const level = [scans.map(({ table, filters }) => [table, filters]), equalities, constant, specialJoins, groupBy];
  const text = JSON.stringify(level, (_, value) =>
    typeof value === 'bigint' || Math.abs(value) === Infinity ? `${value}` : value,
  );
  return createHash('sha256').update(text).digest('base64');
}

function answerOf({ scans }: Query, { rows, semiJoinFactors, ...rest }: Counts): Answer {
  const logSelectivities = new Map(scans.map((_, scan) => [1 << scan, 0]));
  for (const [subjoin, count] of rows) {
    const logProduct = scansOf(subjoin).reduce((sum, scan) => sum + Math.log(scans[scan].tuples ?? 1), 0);
    logSelectivities.set(subjoin, Math.min(0, Math.log(Math.max(count, 1)) - logProduct));
  }
  return { ...rest, logSelectivities, semiJoinFactors: semiJoinFactors.map((found) => found ?? undefined) };
}

async function readCounts(path: string | undefined): Promise<Map<string, Counts>> {
  const lines = path ? (await readFile(path, 'utf8').catch(() => '')).split('\n') : [];
  // An interrupted run may have left half a line.
  return new Map(lines.filter((line) => line.endsWith('}]')).map((line) => JSON.parse(line)));
}

/** The replies that are ready. While `asked` is set, it collects the levels that the planner asks about, by request. */
interface Replies {
  readonly byName: Map<string, Buffer>;
  readonly byRequest: Map<string, Buffer>;
  asked?: Map<string, Query>;
}

function replyTo(replies: Replies, { kind, body }: Frame): Buffer {
  // Only a request that is new costs the planner more than the round trip.
  const bytes = body.toString('latin1');
  const known = replies.asked ? undefined : replies.byRequest.get(bytes);
  if (known) return known;
  const query = kind === ASK_ESTIMATES ? decodeRequest(body).query : undefined;
  if (query) replies.asked?.set(bytes, query);
  const reply = query && replies.byName.get(nameOf(query));
  if (reply) replies.byRequest.set(bytes, reply);
  return reply ?? encodeReply(1);
}

/** Answers on a socket of its own, once the server has shown that it can reach that. */
async function serveReplies(client: Client, replies: Replies): Promise<Pick<Oracle, 'socket' | 'stop'>> {
  const folder = await mkdtemp(join(tmpdir(), 'pg-bayes-oracle-'));
  const socket = join(folder, 'socket');
  let listening: { stop(): Promise<void> } | undefined;
  async function stop(): Promise<void> {
    await Promise.all([client.end(), listening?.stop()]);
    await rm(folder, { recursive: true });
  }
  try {
    await chmod(folder, 0o711);
    listening = await listen({
      path: socket,
      serverFile: (await identify(client)).dataDirectory,
      onError: (error) => console.error(`pg-bayes: the oracle failed: ${reasonOf(error)}`),
      respond: (frame) => ({ ...frame, body: replyTo(replies, frame) }),
    });
    await client.query(`SELECT set_config('pg_bayes.socket', $1, false)`, [socket]);
    if ((await sidecarModel(client)) === null) throw new Error('the server cannot reach its socket');
    return { socket, stop };
  } catch (error) {
    await stop();
    throw new Error(
      `${reasonOf(error)}. It needs a superuser, on the server's machine, as root or as the server's user.`,
    );
  }
}

async function openCounter(client: Client, timeoutMs: number): Promise<Counter> {
  const { tables } = await readCatalog(client);
  await restoreSearchPath(client);
  await client.query(
    `SET statement_timeout = ${timeoutMs}; SET default_transaction_read_only = on; SET work_mem = '256MB'`,
  );
  return { client, tables, readKeys: keyReader(client) };
}

export async function startOracle(url: string, timeoutMs: number, countsFile?: string): Promise<Oracle> {
  const counts = await readCounts(countsFile);
  const replies: Replies = { byName: new Map(), byRequest: new Map() };
  const client = await connectToExtension(url, 'pg-bayes oracle');
  const { socket, stop } = await serveReplies(client, replies);
  let counter = await openCounter(client, timeoutMs).catch((error) => stop().then(() => Promise.reject(error)));

  async function prepareReply(bytes: string, query: Query): Promise<number> {
    const name = nameOf(query);
    const found = counts.get(name) ?? (await countLevel(counter, query));
    if (countsFile && !counts.has(name) && found.missing === 0)
      await appendFile(countsFile, `\n${JSON.stringify([name, found])}`);
    counts.set(name, found);
    if (found.rows.length > 0) {
      const reply = encodeReply(1, answerOf(query, found));
      replies.byName.set(name, reply);
      replies.byRequest.set(bytes, reply);
    }
    return found.missing;
  }
  return {
    socket,
    async count(plan) {
      const asked = new Map<string, Query>();
      replies.asked = asked;
      await plan();
      replies.asked = undefined;
      let missing = 0;
      for (const [bytes, query] of asked) missing += await prepareReply(bytes, query);
      return missing;
    },
    async settle() {
      counts.clear();
      counter = { ...counter, readKeys: keyReader(client) };
    },
    stop,
  };
}
