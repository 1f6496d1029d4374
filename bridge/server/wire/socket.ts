import { once } from 'node:events';
import { chmod, chown, lstat, stat, unlink } from 'node:fs/promises';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { Stoppable } from '../../postgres/connect/watch.js';
import { encodeFrame, type Frame, frameReader } from './frames.js';

export interface SocketOptions {
  readonly path: string;
  /** A file that belongs to the server's user. */
  readonly serverFile?: string | null;
  readonly respond: (request: Frame) => Frame;
  readonly onError: (error: unknown) => void;
}

const MAX_UNREAD_BYTES = 2 ** 23;

export interface Listener extends Stoppable {
  /** Closes the connections of one database's backends. Each connects again when it next has a question. */
  hangUp(database: number): void;
}

/** A killed sidecar leaves its socket file behind. */
async function removeIfDead(path: string): Promise<void> {
  const file = await lstat(path).catch(() => undefined);
  if (!file) return;
  if (!file.isSocket()) throw new Error('it exists and is not a socket');
  const probe = connect(path);
  const isDead = await once(probe, 'connect').then(
    () => false,
    (error) => error.code === 'ECONNREFUSED',
  );
  probe.destroy();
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
  const sockets = new Map<Socket, number>();
  const waiting: { socket: Socket; requests: Frame[] }[] = [];

  /** The newest first, and a look at the sockets after each: under overload, the oldest could only be answered too late. */
  function answerOne(): void {
    const { socket, requests } = waiting.pop() as (typeof waiting)[number];
    if (waiting.length > 0) setImmediate(answerOne);
    try {
      for (const request of requests.splice(0)) if (socket.writable) socket.write(encodeFrame(respond(request)));
      // A backend reads each reply before it asks again.
      if (socket.writableLength > MAX_UNREAD_BYTES) socket.destroy();
    } catch (error) {
      onError(error);
      socket.destroy();
    }
  }

  const server = createServer((socket) => {
    const framesIn = frameReader();
    const requests: Frame[] = [];
    sockets.set(socket, 0);
    socket.on('close', () => sockets.delete(socket));
    // A backend that stops waiting just hangs up.
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      try {
        for (const request of framesIn(chunk)) {
          sockets.set(socket, request.database);
          if (requests.push(request) === 1 && waiting.push({ socket, requests }) === 1) setImmediate(answerOne);
        }
      } catch (error) {
        onError(error);
        socket.destroy();
      }
    });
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
      for (const [socket, own] of sockets) if (own === database) socket.destroy();
    },
    async stop() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets.keys()) socket.destroy();
      await closed;
    },
  };
}
