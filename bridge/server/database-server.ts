import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Answer } from '../../planner/model/query.js';
import type { Client } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { reasonOf } from '../postgres/connect/errors.js';
import { type Stoppable, watch } from '../postgres/connect/watch.js';
import { type Hidden, readExclusions, readHidden } from '../postgres/store/exclusions.js';
import { writeFactorUse } from '../postgres/store/factors.js';
import { MODEL_CHANNEL } from '../postgres/store/models.js';
import { withoutExcluded } from './answer/exclusions.js';
import { replyCache } from './answer/reply-cache.js';
import { type LoadedModel, modelLoader } from './models/loader.js';
import { notebook } from './record/recorder.js';
import { shadowRecorder } from './record/shadow.js';
import { ASK_ESTIMATES, type Frame, TELL_SAMPLE } from './wire/frames.js';
import { EXCLUDED, encodeReply, NO_MODEL, NOTHING_TO_ADD, SAMPLE_WANTED } from './wire/reply.js';
import { decodeRequest } from './wire/request.js';

export interface DatabaseServer extends Stoppable {
  replyTo(frame: Frame): Buffer;
}

const NOTE_DELAY_MS = 100;
const FACTOR_USE_MS = 5000;

const hasNews = ({ links, grouping, semiJoinFactors, judged }: Answer) =>
  links.length > 0 || grouping || semiJoinFactors?.some(Boolean) || judged.some((filters) => filters.includes(true));

/** Answers for one database. `hangUp` makes its backends forget what they were told not to ask again. */
export async function serveDatabase(
  database: Database,
  hangUp: () => void,
  parentLog: Logger,
): Promise<DatabaseServer> {
  const log = parentLog.child({ database: database.name });
  const loadNewest = modelLoader(log);
  const notes = notebook(() => setTimeout(() => watching.poke(), NOTE_DELAY_MS).unref());
  const shadow = shadowRecorder(notes, log);
  let requests = 0;
  let model: LoadedModel | undefined;
  let hidden: Hidden[] = [];
  let excludedIds = new Set<bigint>();
  let isReadOnly = false;
  let replanned = new Set<number>();
  let factorUse = { at: 0, requests: -1 };

  function estimates(body: Buffer, protocol: number): { reply: Buffer; isLasting: boolean } {
    const sent = decodeRequest(body, protocol);
    const request = hidden.length > 0 ? { ...sent, query: withoutExcluded(sent.query, hidden) } : sent;
    const isExcluded = excludedIds.has(request.queryId);
    const answer =
      !isExcluded && model?.estimator.knows(request.query) ? model.estimator.answer(request.query) : undefined;
    if (!model || !answer || !hasNews(answer)) {
      notes.noteRequest(sent, 0);
      return {
        reply: encodeReply(model?.version ?? 0, isExcluded ? EXCLUDED : answer ? NOTHING_TO_ADD : NO_MODEL, protocol),
        isLasting: true,
      };
    }

    const reply = encodeReply(model.version, answer, protocol);
    notes.noteRequest(sent, request.shadow ? 0 : model.version);
    const wantsSample = request.shadow && shadow.hear(request, answer, model) && protocol > 1 && !isReadOnly;
    if (wantsSample) reply[4] = SAMPLE_WANTED;
    return { reply, isLasting: !wantsSample };
  }

  function replyTo({ version: protocol, kind, body }: Frame): Buffer {
    if (kind === TELL_SAMPLE && model) shadow.takeSample(body, model);
    if (kind !== ASK_ESTIMATES) return encodeReply(model?.version ?? 0, NOTHING_TO_ADD, protocol);
    requests++;
    const name = protocol + body.toString('latin1');
    const known = model?.replies.get(name);
    if (known) return known;
    const { reply, isLasting } = estimates(body, protocol);
    if (isLasting) model?.replies.set(name, reply);
    return reply;
  }

  async function check(client: Client, isStandby: boolean): Promise<void> {
    isReadOnly = isStandby;
    const [loaded, nowHidden] = [await loadNewest(client, model), await readHidden(client)];
    const ids = new Set(
      (await readExclusions(client)).flatMap(({ queryId }) => (queryId === null ? [] : BigInt(queryId))),
    );
    if (loaded !== model || !isDeepStrictEqual([nowHidden, ids], [hidden, excludedIds])) {
      replanned = new Set([
        ...replanned,
        ...[model, loaded].flatMap((one) => one?.model.tables.map(({ id }) => id) ?? []),
      ]);
      [model, hidden, excludedIds] = [loaded && { ...loaded, replies: replyCache() }, nowHidden, ids];
      factorUse = { at: 0, requests: -1 };
      hangUp();
    }
    // A server that has not restarted since an upgrade lacks the function.
    if (replanned.size > 0)
      await client
        .query('SELECT bayes.replan($1)', [[...replanned]])
        .catch((error) => (error.code === '42883' ? undefined : Promise.reject(error)));
    replanned.clear();
    if (isStandby) return;

    await notes.flush(client);
    if (requests !== factorUse.requests && Date.now() > factorUse.at + FACTOR_USE_MS) {
      factorUse = { at: Date.now(), requests };
      await writeFactorUse(client, model?.estimator.factorUse() ?? []);
    }
  }

  function onDropped(): void {
    if (model) hangUp();
    model = undefined;
  }

  const onError = (error: unknown) => log.warn(`cannot look for a new model: ${reasonOf(error)}`);
  const watching = await watch({
    url: database.url,
    name: 'pg_bayes sidecar',
    channel: MODEL_CHANNEL,
    check,
    onError,
    onDropped,
  });
  return { replyTo, stop: watching.stop };
}
