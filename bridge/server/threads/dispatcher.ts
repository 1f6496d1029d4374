/*
 * Decides when each request is answered, and on which thread.
 *
 * A request that finds the sidecar idle is answered on the spot. Others wait their turn, and are shared with the pool's
 * threads when there is enough work to pay for waking them.
 */

import type { Connection } from '../wire/connection.js';
import type { Frame } from '../wire/frames.js';
import { encodeReply, NOTHING_TO_ADD } from '../wire/reply.js';
import type { Job, Outcome } from './messages.js';
import type { ThreadPool } from './pool.js';

/** A reply that still needs inference. */
export interface Inference {
  /** Whether it may keep a thread from other requests for milliseconds. */
  readonly isLarge: boolean;
  /** Does it on this thread. */
  run(): Buffer;
  /** Describes it for another thread. */
  job(): Job;
  /** Takes the result from either, and gives the reply to send. */
  finish(result: Buffer): Buffer;
}

export type Prepare = (request: Frame, connection: Connection) => Buffer | Inference;

interface Task {
  readonly request: Frame;
  readonly connection: Connection;
  readonly since: number;
}

/** Less work than this is done sooner than another thread wakes up and reports back. */
const WORTH_SHARING_MS = 0.5;
const MAX_BATCH = 8;
/** For this long after another backend's request, one more is likely to come. */
const COMPANY_MS = 100;
/** So many waiting requests mean that the sidecar is behind. */
const BACKLOG = 8;
/** By then, a backend with the default timeout is about to give up. */
const STALE_MS = Number(process.env.X_STALE ?? 20);
const HOLD_MS = Number(process.env.X_HOLD ?? 0);

export class Dispatcher {
  private readonly waiting: Task[] = [];
  private readonly held: { task: Task; body: Buffer }[] = [];
  private isTurnDue = false;
  /** The running mean of one inference. */
  private inferenceMs = 0;
  private lastAsker?: Connection;
  private companyUntil = 0;

  constructor(
    private readonly prepare: Prepare,
    private readonly pool: ThreadPool,
    private readonly onError: (error: unknown) => void,
  ) {}

  take(request: Frame, connection: Connection): undefined {
    const task = { request, connection, since: performance.now() };
    if (connection !== this.lastAsker && this.lastAsker?.isOpen) this.companyUntil = task.since + COMPANY_MS;
    this.lastAsker = connection;
    // A request that is read in the same turn of the event loop as another shows that there may be more.
    if (this.isTurnDue) this.waiting.push(task);
    else this.answer(task);
    this.scheduleTurn();
  }

  private scheduleTurn(): void {
    if (!this.isTurnDue) setImmediate(this.turn);
    this.isTurnDue = true;
  }

  /** One request at a time, with a look at the sockets after each. */
  private readonly turn = (): void => {
    while (this.waiting.length > 1 && this.waiting.length * this.inferenceMs > WORTH_SHARING_MS && this.pool.idle > 0)
      this.share(Math.min(MAX_BATCH, Math.ceil(this.waiting.length / (this.pool.idle + 1))));
    if (this.waiting.length > 0) this.answer(this.next());
    if (this.waiting.length === 0 || (this.held[0] && performance.now() - this.held[0].task.since > HOLD_MS))
      for (const { task, body } of this.held.splice(0)) task.connection.reply(task.request, body);
    this.isTurnDue = false;
    if (this.waiting.length > 0) this.scheduleTurn();
  };

  /** The oldest, unless that is probably too late already: the newest can still be in time. */
  private next(): Task {
    const isStale = this.waiting.length > BACKLOG && performance.now() - this.waiting[0].since > STALE_MS;
    return (isStale ? this.waiting.pop() : this.waiting.shift()) as Task;
  }

  /** Replies at once where that takes no inference. */
  private inferenceFor(task: Task): Inference | undefined {
    const { request, connection } = task;
    if (!connection.isOpen) return undefined;
    // Its backend has stopped waiting for this one.
    const isGivenUp = connection.hasAskedAgain && this.waiting.length > BACKLOG;
    const prepared = isGivenUp ? encodeReply(0, NOTHING_TO_ADD, request.version) : this.prepare(request, connection);
    if (!Buffer.isBuffer(prepared)) return prepared;
    if (isGivenUp) connection.reply(request, prepared);
    else this.send(task, prepared);
    return undefined;
  }

  private answer(task: Task): void {
    try {
      const inference = this.inferenceFor(task);
      if (!inference) return;
      if (inference.isLarge && task.since < this.companyUntil && this.pool.idle > 0) {
        this.delegate([{ task, inference }]);
        return;
      }
      const start = performance.now();
      const result = inference.run();
      this.inferenceMs += (performance.now() - start - this.inferenceMs) / 16;
      this.send(task, inference.finish(result));
    } catch (error) {
      this.fail(task, error);
    }
  }

  private share(count: number): void {
    const batch: { task: Task; inference: Inference }[] = [];
    while (batch.length < count && this.waiting.length > 0) {
      const task = this.next();
      try {
        const inference = this.inferenceFor(task);
        if (inference) batch.push({ task, inference });
      } catch (error) {
        this.fail(task, error);
      }
    }
    if (batch.length > 0) this.delegate(batch);
  }

  private delegate(batch: readonly { task: Task; inference: Inference }[]): void {
    const jobs = batch.map(({ inference }) => inference.job());
    this.pool.run(jobs, (outcomes: readonly Outcome[]) => {
      for (const [i, outcome] of outcomes.entries()) {
        const { task, inference } = batch[i];
        if (typeof outcome === 'string') this.send(task, inference.finish(Buffer.from(outcome, 'latin1')));
        else this.fail(task, new Error(outcome.error));
      }
    });
  }

  private send(task: Task, body: Buffer): void {
    if (HOLD_MS > 0 && (this.held.length > 0 || this.waiting.length > BACKLOG)) this.held.push({ task, body });
    else task.connection.reply(task.request, body);
  }

  private fail({ connection }: Task, error: unknown): void {
    this.onError(error);
    connection.close();
  }
}
