import type { Logger } from 'pino';
import { withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { reasonOf, withoutRepeats } from '../postgres/connect/errors.js';
import { identify } from '../postgres/connect/identity.js';
import type { Stoppable } from '../postgres/connect/watch.js';
import type { DatabaseReplies } from './database-replies.js';
import { serveDatabase } from './database-server.js';
import { memoryBudget } from './models/memory-budget.js';
import { respondFor } from './respond.js';
import { threadPool } from './threads/pool.js';
import { type Listener, listen } from './wire/socket.js';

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
      const respond = respondFor(servers, { pool, log, onStranger, onError });
      const { dataDirectory } = await withDatabase(databaseUrl, 'pg_bayes sidecar', identify);
      listener = await listen({ path, serverFile: dataDirectory, respond, onError });
      return listener;
    },
    stop: pool.stop,
  };
}
