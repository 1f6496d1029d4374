import { Worker } from 'node:worker_threads';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { FromThread, Job, ModelToLoad, Outcome, ToThread } from './messages.js';

/** The threads that answer beside the main one. */
export interface ThreadPool {
  /** How many have nothing to do. */
  readonly idle: number;
  /** Gives the jobs to an idle thread. `done` is always called, later, with one outcome for each. */
  run(jobs: readonly Job[], done: (outcomes: readonly Outcome[]) => void): void;
  /** Resolves when every thread has warmed up with the model. */
  load(model: ModelToLoad): Promise<void>;
  unload(key: number): void;
  stop(): Promise<void>;
}

const RESTART_MS = 1000;
const MODULE = new URL('./answering-thread.js', import.meta.url);

class Thread {
  private readonly worker = new Worker(MODULE);
  private readonly loading = new Map<number, () => void>();
  private running?: { readonly count: number; readonly done: (outcomes: readonly Outcome[]) => void };

  constructor(onExit: (reason: string) => void) {
    let reason = 'it was stopped';
    this.worker.on('message', (message: FromThread) =>
      'outcomes' in message ? this.finish(message.outcomes) : this.finishLoading(message.loaded),
    );
    this.worker.on('error', (error) => {
      reason = reasonOf(error);
    });
    this.worker.on('exit', () => {
      onExit(reason);
      for (const key of this.loading.keys()) this.finishLoading(key);
      this.finish(Array(this.running?.count ?? 0).fill({ error: 'its thread has ended' }));
    });
    this.worker.unref();
  }

  get isIdle(): boolean {
    return !this.running;
  }

  tell(message: ToThread): void {
    this.worker.postMessage(message);
  }

  run(jobs: readonly Job[], done: (outcomes: readonly Outcome[]) => void): void {
    this.running = { count: jobs.length, done };
    this.tell({ jobs });
  }

  load(model: ModelToLoad): Promise<void> {
    this.tell({ load: model });
    return new Promise((resolve) => this.loading.set(model.key, resolve));
  }

  stop(): Promise<unknown> {
    return this.worker.terminate();
  }

  private finish(outcomes: readonly Outcome[]): void {
    const { running } = this;
    this.running = undefined;
    running?.done(outcomes);
  }

  private finishLoading(key: number): void {
    this.loading.get(key)?.();
    this.loading.delete(key);
  }
}

/** The threads start with the first model. One that ends, as for want of memory, is replaced. */
export function threadPool(size: number, onError: (error: unknown) => void): ThreadPool {
  const threads = new Set<Thread>();
  const models = new Map<number, ModelToLoad>();
  let isStopped = false;

  function fill(): Promise<void>[] {
    const loads: Promise<void>[] = [];
    while (!isStopped && threads.size < size) {
      const thread = new Thread((reason) => {
        threads.delete(thread);
        if (isStopped) return;
        onError(new Error(`an answering thread has ended (${reason}), and will be replaced`));
        setTimeout(fill, RESTART_MS).unref();
      });
      threads.add(thread);
      for (const model of models.values()) loads.push(thread.load(model));
    }
    return loads;
  }

  return {
    get idle() {
      let count = 0;
      for (const thread of threads) if (thread.isIdle) count++;
      return count;
    },
    run: (jobs, done) => ([...threads].find(({ isIdle }) => isIdle) as Thread).run(jobs, done),
    async load(model) {
      models.set(model.key, model);
      await Promise.all([...[...threads].map((thread) => thread.load(model)), ...fill()]);
    },
    unload(key) {
      models.delete(key);
      for (const thread of threads) thread.tell({ unload: key });
    },
    async stop() {
      isStopped = true;
      await Promise.all([...threads].map((thread) => thread.stop()));
    },
  };
}
