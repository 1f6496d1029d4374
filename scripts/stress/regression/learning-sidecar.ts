import { once } from 'node:events';
import { createServer } from 'node:net';
import { LRUCache } from 'lru-cache';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { type CatalogTable, readTable } from '../../../bridge/postgres/catalog/catalog.js';
import { type Client, connectForWork, type Target } from '../../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { sourceOf } from '../../../bridge/postgres/rows/row-source.js';
import { infer } from '../../../bridge/server/answer/inference.js';
import { ASK_ESTIMATES, encodeFrame, type Frame, frameReader } from '../../../bridge/server/wire/frames.js';
import { encodeReply, NOTHING_TO_ADD } from '../../../bridge/server/wire/reply.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { buildModel } from '../../../planner/build/build-model.js';
import { createEstimator, type Estimator } from '../../../planner/estimate/estimator.js';
import type { Query, WorkloadEntry } from '../../../planner/model/query.js';
import { shapeName, shapeOfQuery } from '../../../planner/model/workload.js';

/*
 * The suite creates, fills and drops most of its tables within one file, faster than rebuilds could follow. So this
 * sidecar learns the tables of a statement while the planner waits. The reader, the learner, the estimator and the
 * wire are the product's own. It cannot learn a table that the asking transaction has created or locked.
 */

export interface LearningSidecar {
  readonly learned: { models: number; readonly tables: Set<number> };
  /** Why learning or answering failed, with how often. */
  readonly failures: Map<string, number>;
  stop(): Promise<void>;
}

/** A model is used for this many times as long as it took to learn, so that changed rows are soon learned again. */
const LIFETIME = 20;
/** The suite checks the server's counts of scans, which ours must not add to. */
const READER = `SET pg_bayes.mode = off; SET track_counts = off; SET jit = off; SET lock_timeout = '100ms'`;
const LOCKED = `SELECT FROM pg_locks WHERE mode = 'AccessExclusiveLock' AND locktype = 'relation' AND (relation = ANY ($1)
  OR relation IN (SELECT indexrelid FROM pg_index WHERE indrelid = ANY ($1)))`;

/** The tables that can be read now, each with only the columns that the statement uses. */
async function tablesOf(reader: Client, { scans, equalities }: WorkloadEntry['shape']): Promise<CatalogTable[]> {
  const used = new Set([
    ...scans.flatMap(({ table, filters }) => filters.map(({ column }) => `${table}.${column}`)),
    ...equalities.flat().map(({ scan, column }) => `${scans[scan].table}.${column}`),
  ]);
  const tables: CatalogTable[] = [];
  for (const id of new Set(scans.map(({ table }) => table))) {
    const table = await readTable(reader, id, { hasExtension: false });
    if (!table || table.obstacle || (await reader.query(LOCKED, [table.parts])).rowCount) continue;
    const columns = table.columns.filter((column) => used.has(`${id}.${column.id}`));
    tables.push({ ...table, columns, foreignKeys: [] });
  }
  return tables;
}

/** Returns a function that gives an estimator for a query's tables. Calls must not overlap. */
function learner(database: Target, learned: LearningSidecar['learned']) {
  const known = new LRUCache<string, { estimator?: Estimator }>({ max: 200, ttl: 1 });
  let reader: Client | undefined;
  async function learn(shape: WorkloadEntry['shape']): Promise<Estimator | undefined> {
    if (!reader) {
      reader = await connectForWork(database, 'pg_bayes learning sidecar');
      await reader.query(READER);
    }
    const tables = await tablesOf(reader, shape);
    if (tables.length === 0) return undefined;
    const model = await buildModel({ source: sourceOf(reader, tables), tables, workload: [{ shape, weight: 1 }] });
    learned.models++;
    for (const { id } of tables) learned.tables.add(id);
    return createEstimator(model);
  }
  async function close(): Promise<void> {
    await reader?.end();
    reader = undefined;
  }
  async function estimatorFor(query: Query): Promise<Estimator | undefined> {
    const [shape, start] = [shapeOfQuery(query), Date.now()];
    const name = shapeName(shape) + query.scans.map(({ filenode }) => filenode);
    const found = known.get(name);
    if (found) return found.estimator;
    const estimator = await learn(shape).catch((error) => close().then(() => Promise.reject(error)));
    known.set(name, { estimator }, { ttl: 1 + LIFETIME * (Date.now() - start) });
    return estimator;
  }
  return { estimatorFor, close };
}

export async function startLearningSidecar(path: string, database: Target): Promise<LearningSidecar> {
  const learned = { models: 0, tables: new Set<number>() };
  const failures = new Map<string, number>();
  const { estimatorFor, close } = learner(database, learned);

  async function replyTo({ kind, version, body }: Frame): Promise<Buffer> {
    try {
      const query = kind === ASK_ESTIMATES ? decodeRequest(body, version).query : undefined;
      const estimator = query && (await estimatorFor(query));
      if (estimator?.knows(query as Query))
        return infer({ version: 1, estimator }, { query: query as Query, queryId: 0n }, version);
    } catch (error) {
      failures.set(reasonOf(error), (failures.get(reasonOf(error)) ?? 0) + 1);
    }
    // Told that there is no model, the backend would not ask again.
    return encodeReply(1, NOTHING_TO_ADD, version);
  }

  let last = Promise.resolve();
  const server = createServer((socket) => {
    const framesIn = frameReader();
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      for (const frame of framesIn(chunk))
        last = last.then(async () => void socket.write(encodeFrame({ ...frame, body: await replyTo(frame) })));
    });
  });
  await once(server.listen(path), 'listening');
  giveTo(serverUser(), path);
  return { learned, failures, stop: () => last.then(() => void server.close()).then(close) };
}
