import { existsSync, readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { parentPort, Worker, workerData } from 'node:worker_threads';

const THREADS = '/proc/self/task';
const BACKGROUND_NICE = 5;

/** Runs a module that calls `workInBackground` on a new thread, whose memory is freed when it has given its result. */
export function inBackground<Result>(module: URL, input: unknown): Promise<Result> {
  return new Promise((resolve, reject) => {
    new Worker(module, { workerData: input })
      .once('message', resolve)
      .once('error', reject)
      .once('exit', (code) => reject(new Error(`a thread ended with code ${code} and no result`)));
  });
}

/** The work gives way to the threads that answer the planner. */
export async function workInBackground<Input>(work: (input: Input) => Promise<unknown>): Promise<void> {
  // On Linux, a priority is the thread's own.
  if (process.platform === 'linux') setPriority(Math.max(getPriority(), BACKGROUND_NICE));
  parentPort?.postMessage(await work(workerData));
}

/**
 * Gives low priority to the threads that run now, but for the one with the id `except`. Linux has a priority for each
 * thread, and V8 has started its own before any of our code runs. Elsewhere it is the whole process's.
 */
export function lowerThreads({ nice = BACKGROUND_NICE, except = 0 }): void {
  for (const thread of existsSync(THREADS) ? readdirSync(THREADS).map(Number) : [process.pid]) {
    try {
      if (thread !== except) setPriority(thread, Math.max(getPriority(thread), nice));
    } catch {
      // The thread has ended since it was listed.
    }
  }
}
