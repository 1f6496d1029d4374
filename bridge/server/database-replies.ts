import type { Query } from '../../planner/model/query.js';
import { type ExcludedStatements, type Hidden, isStatementExcluded } from '../postgres/store/exclusions.js';
import { exclusionsOn, withoutExcluded } from './answer/exclusions.js';
import { infer } from './answer/inference.js';
import type { ReplyCache } from './answer/reply-cache.js';
import type { LoadedModel } from './models/loader.js';
import type { Residents } from './models/residents.js';
import { shardFor } from './models/shards.js';
import type { Shadow } from './record/shadow.js';
import { recordRequest } from './record/workload.js';
import type { WriteQueue } from './record/write-queue.js';
import type { Inference } from './threads/dispatcher.js';
import type { Connection } from './wire/connection.js';
import { ASK_ESTIMATES, type Frame, TELL_SAMPLE } from './wire/frames.js';
import { EXCLUDED, encodeReply, hasEstimates, NO_MODEL, NOTHING_TO_ADD, wantingSample } from './wire/reply.js';
import { decodeRequest, type EstimateRequest, isShadowRequest, tablesOf } from './wire/request.js';

/** All that one database's replies depend on. It is replaced whole, so a request under way keeps the one it began with. */
export interface DatabaseState {
  readonly model?: LoadedModel;
  readonly hidden: readonly Hidden[];
  readonly excluded: ExcludedStatements;
  readonly isReadOnly: boolean;
  readonly replies: ReplyCache;
  readonly writes: WriteQueue;
  readonly shadow: Shadow;
  readonly residents?: Residents;
}

export const DEFAULT_TIMEOUT_MS = 25;
/** The sub-joins of so many tables run into the hundreds. */
const LARGE_SCANS = 7;

/** So that all states have one layout in V8. */
function spelledOut(state: DatabaseState): DatabaseState {
  const { model, hidden, excluded, isReadOnly, replies, writes, shadow, residents } = state;
  return { model, hidden, excluded, isReadOnly, replies, writes, shadow, residents };
}

interface Asked {
  readonly connection: Connection;
  readonly protocol: number;
  /** Its name in the cache of replies. */
  readonly name: string;
  readonly request: EstimateRequest;
  /** Without what is excluded. */
  readonly query: Query;
}

/** Shadow mode has to hear of every request, and may ask for a sample with the reply. */
function asSent(state: DatabaseState, { connection, request, query, protocol }: Asked, reply: Buffer): Buffer {
  if (!request.shadow) return reply;
  const estimated = hasEstimates(reply) ? query : undefined;
  const isWanted = state.shadow.hear(connection, request, state.model, estimated);
  return isWanted && protocol > 1 && !state.isReadOnly ? wantingSample(reply) : reply;
}

function record(state: DatabaseState, { name, request }: Asked, reply: Buffer): void {
  state.replies.set(name, reply);
  const version = !request.shadow && hasEstimates(reply) ? (state.model?.version ?? 0) : 0;
  state.writes.soon(() => recordRequest(state.writes, request, version));
}

function estimates(state: DatabaseState, frame: Frame, connection: Connection) {
  const { version: protocol, body } = frame;
  const { model } = state;
  const name = protocol + body.toString('latin1');
  const known = state.replies.get(name);
  if (known && !isShadowRequest(body)) return known;

  const request = decodeRequest(body, protocol);
  const hidden = exclusionsOn(request.query, state.hidden);
  const query = withoutExcluded(request.query, hidden);
  const asked = { connection, protocol, name, request, query };
  if (known) return asSent(state, asked, known);
  const isExcluded =
    state.excluded.has(request.queryId) && isStatementExcluded(state.excluded, request.queryId, tablesOf(request));
  if (!isExcluded && state.residents?.isListening) state.residents.hear(tablesOf(request));
  const shard = model && shardFor(model.shards, query);
  if (isExcluded || !model || !shard?.estimator.knows(query)) {
    const refusal = encodeReply(model?.version ?? 0, isExcluded ? EXCLUDED : NO_MODEL, protocol);
    record(state, asked, refusal);
    return asSent(state, asked, refusal);
  }
  const [{ version }, revision] = [model, model.news.revisionFor(request)];
  return {
    isLarge: query.scans.length >= LARGE_SCANS,
    run: () => infer({ version, estimator: shard.estimator }, { query, queryId: request.queryId }, protocol, revision),
    job: () => ({ key: shard.key, version, protocol, body: body.toString('latin1'), hidden, revision }),
    finish(reply: Buffer) {
      connection.reply(frame, asSent(state, asked, reply));
      record(state, asked, reply);
    },
  };
}

/** Answers for one database. */
export class DatabaseReplies {
  timeoutMs = DEFAULT_TIMEOUT_MS;
  requests = 0;
  state: DatabaseState;

  constructor(state: DatabaseState) {
    this.state = spelledOut(state);
  }

  change(changes: Partial<DatabaseState>): void {
    this.state = spelledOut({ ...this.state, ...changes });
  }

  /** The reply to a frame, or the inference that it still needs. */
  prepare(frame: Frame, connection: Connection): Buffer | Inference {
    const { state } = this;
    this.requests++;
    if (frame.kind === ASK_ESTIMATES) return estimates(state, frame, connection);
    if (frame.kind === TELL_SAMPLE && state.model) state.shadow.takeSample(connection, frame.body, state.model);
    return encodeReply(state.model?.version ?? 0, NOTHING_TO_ADD, frame.version);
  }
}
