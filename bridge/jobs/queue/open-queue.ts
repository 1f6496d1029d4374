import { FlowProducer, Queue, Worker } from 'bullmq';
import type { RedisConnection } from './redis.js';

/** One queue, with this process's worker on it. */
export interface OpenQueue {
  readonly queue: Queue;
  readonly flows: FlowProducer;
  readonly worker: Worker;
  /** A job under way is abandoned, for the next worker to take over. The connection stays open. */
  close(): Promise<void>;
}

/** A killed worker's job is taken over after about these two together. Jobs may run twice, so a false alarm is harmless. */
const TAKEOVER = { lockDuration: 4000, stalledInterval: 1000, maxStalledCount: 3 };
const HEAP_MB = 1400;
/** The learner makes and drops arrays of megabytes. With these, glibc uses their pages again and maps no new ones. */
const MALLOC = { MALLOC_MMAP_THRESHOLD_: `${2 ** 24}`, MALLOC_TRIM_THRESHOLD_: `${2 ** 26}` };

export function openQueue(
  connection: RedisConnection,
  name: string,
  databaseUrl: string,
  onError: (error: unknown) => void,
  concurrency = 1,
): OpenQueue {
  const queue = new Queue(name, { connection });
  const flows = new FlowProducer({ connection });
  const worker = new Worker(name, new URL('../processor.js', import.meta.url), {
    connection,
    concurrency,
    ...TAKEOVER,
    // A large young generation halves the time spent collecting rows; the limit makes V8 collect the old one in time.
    workerForkOptions: {
      // In a session of its own, it does not share the sidecar's priority.
      detached: true,
      env: { ...MALLOC, ...process.env, DATABASE_URL: databaseUrl },
      execArgv: [`--max-old-space-size=${HEAP_MB}`, '--max-semi-space-size=32'],
    },
  });
  for (const part of [queue, flows, worker] as NodeJS.EventEmitter[]) part.on('error', onError);
  return {
    queue,
    flows,
    worker,
    close: async () => void (await Promise.all([worker.close(true), queue.close(), flows.close()])),
  };
}
