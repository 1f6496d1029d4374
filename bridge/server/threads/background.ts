import { getPriority, setPriority } from 'node:os';
import { parentPort, Worker, workerData } from 'node:worker_threads';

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
