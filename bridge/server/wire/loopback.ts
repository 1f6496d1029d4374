import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Stoppable } from '../../postgres/connect/watch.js';
import type { Respond } from './connection.js';
import { ASK_ESTIMATES, encodeFrame, PROTOCOL_VERSION } from './frames.js';
import { listen } from './socket.js';

/** Lets the sidecar ask itself, as a backend would. */
export interface Loopback extends Stoppable {
  /** Sends a request for estimates, and waits for its reply. */
  ask(database: number, body: Buffer): Promise<void>;
}

/** Backends come and go. */
const REQUESTS_PER_CONNECTION = 8;

/** Its socket is in a folder that no other user may enter. */
export async function openLoopback(respond: Respond): Promise<Loopback> {
  const folder = await mkdtemp(join(tmpdir(), 'pg-bayes-'));
  const path = join(folder, 'socket');
  const removeFolder = () => rm(folder, { recursive: true, force: true });
  let socket: Socket | undefined;
  let id = 0;
  let due = { resolve() {}, reject(_: unknown) {} };
  const fail = (error: unknown) => due.reject(error);
  const listener = await listen({ path, respond, onError: fail }).catch((error) =>
    removeFolder().then(() => Promise.reject(error)),
  );
  const hangUp = () => socket?.removeAllListeners('close').destroy();

  return {
    async ask(database, body) {
      if (!socket || id % REQUESTS_PER_CONNECTION === 0) {
        hangUp();
        socket = connect(path).on('data', () => due.resolve());
        socket.on('error', fail).on('close', () => fail(new Error('the connection was closed')));
        await once(socket, 'connect');
      }
      const reply = new Promise<void>((resolve, reject) => {
        due = { resolve, reject };
      });
      socket.write(encodeFrame({ version: PROTOCOL_VERSION, kind: ASK_ESTIMATES, id: ++id, database, body }));
      await reply;
    },
    async stop() {
      hangUp();
      await listener.stop().finally(removeFolder);
    },
  };
}
