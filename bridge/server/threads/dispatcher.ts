/*
 * Decides when each request is answered, and on which thread.
 *
 * A request that finds the sidecar idle is answered on the spot. Others wait their turn, and are shared with the pool's
 * threads when there is enough work to pay for waking them.
 */

import type { Connection } from '../wire/connection.js';
import { ASK_ESTIMATES, type Frame } from '../wire/frames.js';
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
  /** Takes the result from either, and sends the reply. */
  finish(result: Buffer): void;
}

export interface Replies {
  prepare(request: Frame, connection: Connection): Buffer | Inference;
  /** How long the database's backends wait, unless a session has set another pg_bayes.timeout. */
  timeoutMs(database: number): number;
}

interface Task {
  readonly request: Frame;
  readonly connection: Connection;
  readonly since: number;
}

interface Delegated {
  readonly task: Task;
  readonly inference: Inference;
}

/** Less work than this is done sooner than another thread wakes up and reports back. */
const WORTH_SHARING_MS = 0.5;
const MAX_BATCH = 8;
/** For this long after another backend's request, one more is likely to come. */
const COMPANY_MS = 100;
/** So many waiting requests mean that the sidecar is behind. */
const BACKLOG = 8;
/** A request that has waited for this much of its timeout will probably be answered too late. */
const STALE_SHARE = 0.8;

export class Dispatcher {
  private readonly waiting: Task[] = [];
  private isTurnDue = false;
  /** The running mean of one inference. */
  private inferenceMs = 0;
  private lastAsker?: Connection;
  private companyUntil = 0;

  constructor(
    private readonly replies: Replies,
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
    this.isTurnDue = false;
    if (this.waiting.length > 0) this.scheduleTurn();
  };

  /** The oldest, unless that is probably too late already: the newest can still be in time. */
  private next(): Task {
    const { since, request } = this.waiting[0];
    const isStale =
      this.waiting.length > BACKLOG &&
      performance.now() - since > STALE_SHARE * this.replies.timeoutMs(request.database);
    return (isStale ? this.waiting.pop() : this.waiting.shift()) as Task;
  }

  /** Replies at once where that takes no inference. */
  private inferenceFor(task: Task): Inference | undefined {
    const { request, connection } = task;
    if (!connection.isOpen) return undefined;
    // Its backend has stopped waiting for this one.
    const isGivenUp = connection.hasAskedAgain && this.waiting.length > BACKLOG && request.kind === ASK_ESTIMATES;
    const prepared = isGivenUp
      ? encodeReply(0, NOTHING_TO_ADD, request.version)
      : this.replies.prepare(request, connection);
    if (!Buffer.isBuffer(prepared)) return prepared;
    connection.reply(request, prepared);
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
      inference.finish(result);
    } catch (error) {
      this.fail(task, error);
    }
  }

  private share(count: number): void {
    const batch: Delegated[] = [];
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

  private delegate(batch: readonly Delegated[]): void {
    const jobs = batch.map(({ inference }) => inference.job());
    this.pool.run(jobs, (outcomes: readonly Outcome[]) => {
      for (const [i, outcome] of outcomes.entries()) {
        const { task, inference } = batch[i];
        if (typeof outcome === 'string') inference.finish(Buffer.from(outcome, 'latin1'));
        else this.fail(task, new Error(outcome.error));
      }
    });
  }

  private fail({ connection }: Task, error: unknown): void {
    this.onError(error);
    connection.close();
  }
}
