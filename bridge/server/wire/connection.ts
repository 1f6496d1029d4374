import type { Socket } from 'node:net';
import { type Frame, frameReader, frameWithBody } from './frames.js';

/** One backend. Its requests are handed on one at a time, so that its replies keep their order. */
export interface Connection {
  /** The database of its latest request. */
  readonly database: number;
  readonly isOpen: boolean;
  /** Whether it has sent another request without waiting for the reply that is due. */
  readonly hasAskedAgain: boolean;
  /** `to` gives the header. */
  reply(to: Frame, body: Buffer): void;
  close(): void;
}

/** Returns the reply, or nothing if it gives that to the connection itself. */
export type Respond = (request: Frame, connection: Connection) => Frame | undefined;

/** A backend reads its replies, and has few requests under way. Anything else is cut off or held up. */
const MAX_UNREAD_BYTES = 2 ** 23;
const MAX_WAITING_REQUESTS = 16;

export class SocketConnection implements Connection {
  database = 0;
  private readonly framesIn = frameReader();
  private readonly requests: Frame[] = [];
  private isReplyDue = false;
  private isHandingOn = false;

  constructor(
    private readonly socket: Socket,
    private readonly respond: Respond,
    private readonly onError: (error: unknown) => void,
  ) {
    // A backend that stops waiting just hangs up.
    socket.on('error', () => {});
    socket.on('data', (chunk) => this.receive(chunk));
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  get hasAskedAgain(): boolean {
    return this.requests.length > 0;
  }

  reply(to: Frame, body: Buffer): void {
    if (!this.socket.writable) return;
    this.socket.write(frameWithBody(to, body));
    if (this.socket.writableLength > MAX_UNREAD_BYTES) this.close();
    this.isReplyDue = false;
    this.handOn();
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(chunk: Buffer): void {
    try {
      for (const request of this.framesIn(chunk)) {
        this.database = request.database;
        this.requests.push(request);
      }
    } catch (error) {
      this.fail(error);
    }
    if (this.requests.length > MAX_WAITING_REQUESTS) this.socket.pause();
    this.handOn();
  }

  private handOn(): void {
    if (this.isHandingOn) return;
    this.isHandingOn = true;
    try {
      while (!this.isReplyDue && this.requests.length > 0 && this.socket.writable) {
        this.isReplyDue = true;
        const reply = this.respond(this.requests.shift() as Frame, this);
        if (reply) this.reply(reply, reply.body);
      }
      if (this.requests.length === 0 && this.socket.isPaused()) this.socket.resume();
    } catch (error) {
      this.fail(error);
    }
    this.isHandingOn = false;
  }

  private fail(error: unknown): void {
    this.onError(error);
    this.close();
  }
}
