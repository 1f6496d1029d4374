import { once } from 'node:events';
import { chmod, chown, lstat, stat, unlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { dirname } from 'node:path';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { Stoppable } from '../../postgres/connect/watch.js';
import { type Connection, type Respond, SocketConnection } from './connection.js';

export interface SocketOptions {
  readonly path: string;
  /** A file that belongs to the server's user. */
  readonly serverFile?: string | null;
  readonly respond: Respond;
  readonly onError: (error: unknown) => void;
}

export interface Listener extends Stoppable {
  /** Closes the connections of one database's backends. Each connects again when it next has a question. */
  hangUp(database: number): void;
}

/** A killed sidecar leaves its socket file behind. */
async function removeIfDead(path: string): Promise<void> {
  const file = await lstat(path).catch(() => undefined);
  if (!file) return;
  if (!file.isSocket()) throw new Error('it exists and is not a socket');
  const trial = connect(path);
  const isDead = await once(trial, 'connect').then(
    () => false,
    (error) => error.code === 'ECONNREFUSED',
  );
  trial.destroy();
  if (!isDead) throw new Error('another sidecar is using it');
  await unlink(path);
}

/** Root gives the socket to the server's user. Its group may connect too, unless that user is known to own it. */
async function restrict(path: string, serverFile: string | null | undefined): Promise<void> {
  const server = serverFile ? await stat(serverFile).catch(() => undefined) : undefined;
  if (process.getuid?.() === 0) {
    const { uid, gid } = server ?? (await stat(dirname(path)));
    await chown(path, uid, gid);
  }
  await chmod(path, (await stat(path)).uid === server?.uid ? 0o600 : 0o660);
}

/** Under a lax umask, anyone could connect before the socket is restricted. */
function listenClosed(server: Server, path: string): Server {
  const umask = process.umask(0o177);
  try {
    return server.listen(path);
  } finally {
    process.umask(umask);
  }
}

export async function listen({ path, serverFile, respond, onError }: SocketOptions): Promise<Listener> {
  const connections = new Set<Connection>();
  const server = createServer((socket) => {
    const connection = new SocketConnection(socket, respond, onError);
    connections.add(connection);
    socket.on('close', () => connections.delete(connection));
  });

  try {
    if (Buffer.byteLength(path) > 107) throw new Error('the path is longer than 107 bytes');
    await removeIfDead(path);
    await once(listenClosed(server, path), 'listening');
    await restrict(path, serverFile);
  } catch (error) {
    server.close();
    throw new Error(`cannot listen on ${path} (${reasonOf(error)}). Check PG_BAYES_SOCKET.`);
  }
  server.on('error', onError);
  return {
    hangUp(database) {
      for (const connection of connections) if (connection.database === database) connection.close();
    },
    async stop() {
      const closed = once(server.close(), 'close');
      for (const connection of connections) connection.close();
      await closed;
    },
  };
}
