import type { SandboxedJob } from 'bullmq';
import { lowerThreads } from '../server/threads/background.js';
import { runJob } from './run-job.js';

/** V8 is slow to give memory back, so a process that has grown leaves once it is idle. BullMQ then starts another. */
const IDLE_MS = 5000;
const LARGE_BYTES = 200e6;
const NICE = 10;

// BullMQ loads this file in a child process, so learning never holds up an answer to the planner.
lowerThreads({ nice: NICE });
process.on('disconnect', () => process.exit(1));

let leaving: NodeJS.Timeout | undefined;

export default async function run({ name, data }: SandboxedJob): Promise<string | undefined> {
  clearTimeout(leaving);
  try {
    // Job data would put the password in Redis.
    return await runJob(name, data, {
      url: process.env.DATABASE_URL as string,
      readUrl: process.env.PG_BAYES_READ_URL?.trim(),
    });
  } finally {
    if (process.memoryUsage.rss() > LARGE_BYTES) leaving = setTimeout(() => process.exit(0), IDLE_MS);
  }
}
