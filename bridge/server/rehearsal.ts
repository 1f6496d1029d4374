/*
 * Runs made-up requests through all the code that a real one meets, from the socket to the reply.
 *
 * V8 optimizes a function for the objects and closures that it has seen, and discards that code when others come. So a
 * rehearsal is built of the same parts as the sidecar, and builds them anew several times.
 */

import type { Logger } from 'pino';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { replyCache } from './answer/reply-cache.js';
import { optimizeCode, statementId } from './answer/warm-up.js';
import { DatabaseReplies, type DatabaseState } from './database-replies.js';
import type { LoadedModel } from './models/loader.js';
import { writeQueue } from './record/write-queue.js';
import { respondFor } from './respond.js';
import type { ThreadPool } from './threads/pool.js';
import { type Loopback, openLoopback } from './wire/loopback.js';
import { encodeRequest } from './wire/request-writer.js';

interface RehearsalOptions {
  readonly pool: ThreadPool;
  readonly log: Logger;
}

const REQUESTS_PER_LOOPBACK = 256;
const DATABASE = 1;

const ignore = () => {};

/** Nothing is kept of its requests. */
function loopbackTo(real: DatabaseState, model: LoadedModel, { pool, log }: RehearsalOptions): Promise<Loopback> {
  const replies = new DatabaseReplies(real);
  const residents = real.residents?.isListening ? undefined : real.residents;
  replies.change({ model, residents, replies: replyCache(), writes: writeQueue(ignore, ignore) });
  return openLoopback(respondFor(new Map([[DATABASE, replies]]), { pool, log, onStranger: ignore, onError: ignore }));
}

/** `model` has one shard, and is not in use yet. */
export async function rehearse(
  real: DatabaseState,
  model: LoadedModel,
  workload: readonly WorkloadEntry[],
  options: RehearsalOptions,
): Promise<void> {
  let loopback: Loopback | undefined;
  let sent = 0;
  await optimizeCode(model.shards[0].estimator.model, workload, async (query) => {
    if (sent++ % REQUESTS_PER_LOOPBACK === 0 || !loopback) {
      await loopback?.stop();
      loopback = await loopbackTo(real, model, options);
    }
    await loopback.ask(
      DATABASE,
      encodeRequest(query, statementId(), (table) => model.news.stampOf(table)),
    );
  }).finally(() => loopback?.stop());
}
