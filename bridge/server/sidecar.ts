import type { Logger } from 'pino';
import { withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { withoutRepeats } from '../postgres/connect/errors.js';
import { identify } from '../postgres/connect/identity.js';
import type { Stoppable } from '../postgres/connect/watch.js';
import { type DatabaseServer, serveDatabase } from './database-server.js';
import { type Frame, PROTOCOL_VERSION } from './wire/frames.js';
import { encodeReply, NO_MODEL } from './wire/reply.js';
import { type Listener, listen } from './wire/socket.js';

export interface Sidecar {
  attach(database: Database): Promise<Stoppable>;
  /** Opens the socket. `onStranger` hears of requests from databases that are not attached. */
  listen(path: string, onStranger: (oid: number) => void): Promise<Stoppable>;
}

/** Answers the planner for the databases of one cluster. */
export function createSidecar(databaseUrl: string, log: Logger): Sidecar {
  const servers = new Map<number, DatabaseServer>();
  const onError = withoutRepeats((reason) => log.error(`a request failed: ${reason}`));
  let listener: Listener | undefined;
  let hasMismatched = false;

  function respond(frame: Frame, onStranger: (oid: number) => void): Frame {
    if (frame.version < 1 || frame.version > PROTOCOL_VERSION) {
      if (!hasMismatched)
        log.error(
          `the extension speaks protocol ${frame.version}, and this sidecar ${PROTOCOL_VERSION}. Install one release of both.`,
        );
      hasMismatched = true;
      return { ...frame, version: PROTOCOL_VERSION, body: encodeReply(0, NO_MODEL) };
    }
    const server = servers.get(frame.database);
    if (!server) onStranger(frame.database);
    return { ...frame, body: server?.replyTo(frame) ?? encodeReply(0, NO_MODEL, frame.version) };
  }

  return {
    async attach(database) {
      const hangUp = () => listener?.hangUp(database.oid);
      const server = await serveDatabase(database, hangUp, log);
      servers.set(database.oid, server);
      hangUp();
      return {
        stop() {
          servers.delete(database.oid);
          return server.stop();
        },
      };
    },
    async listen(path, onStranger) {
      const { dataDirectory } = await withDatabase(databaseUrl, 'pg_bayes sidecar', identify);
      listener = await listen({
        path,
        serverFile: dataDirectory,
        respond: (frame) => respond(frame, onStranger),
        onError,
      });
      return listener;
    },
  };
}
