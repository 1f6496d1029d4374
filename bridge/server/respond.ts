import type { Logger } from 'pino';
import { type DatabaseReplies, DEFAULT_TIMEOUT_MS } from './database-replies.js';
import { Dispatcher, type Replies } from './threads/dispatcher.js';
import type { ThreadPool } from './threads/pool.js';
import type { Respond } from './wire/connection.js';
import { PROTOCOL_VERSION } from './wire/frames.js';
import { encodeReply, NO_MODEL } from './wire/reply.js';

export interface RespondOptions {
  readonly pool: ThreadPool;
  readonly log: Logger;
  /** Hears of requests from databases that are not attached. */
  readonly onStranger: (oid: number) => void;
  readonly onError: (error: unknown) => void;
}

/** Hands each request to its database. A backend whose protocol we do not speak is told which one we do. */
export function respondFor(
  databases: ReadonlyMap<number, DatabaseReplies>,
  { pool, log, onStranger, onError }: RespondOptions,
): Respond {
  const replies: Replies = {
    prepare(request, connection) {
      const own = databases.get(request.database);
      if (!own) onStranger(request.database);
      return own?.prepare(request, connection) ?? encodeReply(0, NO_MODEL, request.version);
    },
    timeoutMs: (database) => databases.get(database)?.timeoutMs ?? DEFAULT_TIMEOUT_MS,
  };
  const dispatcher = new Dispatcher(replies, pool, onError);
  let isMismatchLogged = false;
  return (request, connection) => {
    if (request.version >= 1 && request.version <= PROTOCOL_VERSION) return dispatcher.take(request, connection);
    if (!isMismatchLogged)
      log.error(
        `the extension speaks protocol ${request.version}, and this sidecar ${PROTOCOL_VERSION}. Install one release of both.`,
      );
    isMismatchLogged = true;
    return { ...request, version: PROTOCOL_VERSION, body: encodeReply(0, NO_MODEL) };
  };
}
