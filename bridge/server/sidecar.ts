import type { Logger } from 'pino';
import { withDatabase, withoutRepeats } from '../postgres/connection.js';
import { identify } from '../postgres/identity.js';
import type { Stoppable } from '../postgres/watch.js';
import { ASK_ESTIMATES, type Frame, PROTOCOL_VERSION } from './frames.js';
import { followModels } from './loaded-model.js';
import { expressionRecorder } from './new-expressions.js';
import { decodeRequest, encodeReply } from './protocol.js';
import { shadowRecorder } from './shadow.js';
import { listen } from './socket.js';

/** Answers the planner for one database. */
export async function startSidecar(databaseUrl: string, path: string, log: Logger): Promise<Stoppable> {
  const { databaseOid, dataDirectory } = await withDatabase(databaseUrl, 'pg_bayes sidecar', identify);
  const models = await followModels(databaseUrl, log);
  const onError = withoutRepeats((reason) => log.error(`a request failed: ${reason}`));
  const recordShadow = shadowRecorder(log);
  const recordExpressions = expressionRecorder(databaseUrl, onError);

  function replyTo({ version, kind, database, body }: Frame): Buffer {
    if (version !== PROTOCOL_VERSION) {
      throw new Error(
        `the extension speaks protocol ${version}, and this sidecar ${PROTOCOL_VERSION}. Install one release of both.`,
      );
    }
    const model = database === databaseOid ? models.current() : undefined;
    if (database !== databaseOid || kind !== ASK_ESTIMATES) return encodeReply(model?.version ?? 0);
    const request = decodeRequest(body);
    recordExpressions(request.query);
    if (!model) return encodeReply(0);
    const answer = model.estimator.answer(request.query);
    if (request.shadow) recordShadow(request, answer, model.version);
    const hasNews =
      answer.links.length > 0 ||
      answer.grouping ||
      answer.partners?.some(Boolean) ||
      answer.judged.some((filters) => filters.includes(true));
    return encodeReply(model.version, hasNews ? answer : undefined);
  }

  try {
    const respond = (request: Frame) => ({ ...request, body: replyTo(request) });
    const socket = await listen({ path, serverFile: dataDirectory, respond, onError });
    return { stop: () => socket.stop().then(models.stop) };
  } catch (error) {
    await models.stop();
    throw error;
  }
}
