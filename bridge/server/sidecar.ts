import type { Logger } from 'pino';
import { withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { reasonOf, withoutRepeats } from '../postgres/connect/errors.js';
import { identify } from '../postgres/connect/identity.js';
import type { Stoppable } from '../postgres/connect/watch.js';
import { type DatabaseReplies, DEFAULT_TIMEOUT_MS, serveDatabase } from './database-server.js';
import { memoryBudget } from './models/memory-budget.js';
import { Dispatcher, type Replies } from './threads/dispatcher.js';
import { threadPool } from './threads/pool.js';
import type { Respond } from './wire/connection.js';
import { type Frame, PROTOCOL_VERSION } from './wire/frames.js';
import { encodeReply, NO_MODEL } from './wire/reply.js';
import { type Listener, listen } from './wire/socket.js';
import { warmUpSocket } from './wire/socket-warm-up.js';

export interface SidecarOptions {
  readonly databaseUrl: string;
  /** For the materialized factors of all its databases. */
  readonly factorBytes: number;
  /** For their loaded tables. */
  readonly modelBytes: number;
  /** How many threads answer, the main one included. */
  readonly threads: number;
  readonly log: Logger;
}

export interface Sidecar extends Stoppable {
  attach(database: Database): Promise<Stoppable>;
  /** Opens the socket. `onStranger` hears of requests from databases that are not attached. */
  listen(path: string, onStranger: (oid: number) => void): Promise<Stoppable>;
}

/** Tells a backend whose protocol we do not speak which one we do, and logs that once. */
function mismatchReplies(log: Logger): (request: Frame) => Frame | undefined {
  let isLogged = false;
  return (request) => {
    if (request.version >= 1 && request.version <= PROTOCOL_VERSION) return undefined;
    if (!isLogged)
      log.error(
        `the extension speaks protocol ${request.version}, and this sidecar ${PROTOCOL_VERSION}. Install one release of both.`,
      );
    isLogged = true;
    return { ...request, version: PROTOCOL_VERSION, body: encodeReply(0, NO_MODEL) };
  };
}

function repliesOfAll(servers: ReadonlyMap<number, DatabaseReplies>, onStranger: (oid: number) => void): Replies {
  return {
    prepare(request, connection) {
      const server = servers.get(request.database);
      if (!server) onStranger(request.database);
      return server?.prepare(request, connection) ?? encodeReply(0, NO_MODEL, request.version);
    },
    timeoutMs: (database) => servers.get(database)?.timeoutMs ?? DEFAULT_TIMEOUT_MS,
  };
}

/** Answers the planner for the databases of one cluster. */
export function createSidecar({ databaseUrl, factorBytes, modelBytes, threads, log }: SidecarOptions): Sidecar {
  const servers = new Map<number, DatabaseReplies>();
  const onError = withoutRepeats((reason) => log.error(`a request failed: ${reason}`));
  const pool = threadPool(threads - 1, (error) => log.error(reasonOf(error)));
  const [modelShare, factorShare] = [memoryBudget(modelBytes), memoryBudget(factorBytes)];
  let listener: Listener | undefined;

  return {
    async attach(database) {
      const hangUp = () => listener?.hangUp(database.oid);
      const budgets = { models: modelShare(), factors: factorShare() };
      const server = await serveDatabase({ database, pool, budgets, hangUp, log });
      servers.set(database.oid, server.replies);
      hangUp();
      return {
        stop() {
          servers.delete(database.oid);
          return server.stop();
        },
      };
    },
    async listen(path, onStranger) {
      const dispatcher = new Dispatcher(repliesOfAll(servers, onStranger), pool, onError);
      const mismatchReply = mismatchReplies(log);
      const respond: Respond = (request, connection) => mismatchReply(request) ?? dispatcher.take(request, connection);
      const { dataDirectory } = await withDatabase(databaseUrl, 'pg_bayes sidecar', identify);
      listener = await listen({ path, serverFile: dataDirectory, respond, onError });
      await warmUpSocket(path);
      return listener;
    },
    stop: pool.stop,
  };
}
