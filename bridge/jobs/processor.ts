import { setPriority } from 'node:os';
import type { SandboxedJob } from 'bullmq';
import { requestIfStale, serveRequests } from './rebuild.js';

// BullMQ loads this file in a child process, so learning never holds up an answer to the planner.
setPriority(19);
process.on('disconnect', () => process.exit(1));

export default async function run(job: SandboxedJob): Promise<string | undefined> {
  // Job data would put the password in Redis.
  const url = process.env.DATABASE_URL as string;
  const reason = job.name === 'check' ? await requestIfStale(url) : undefined;
  await serveRequests(url);
  return reason;
}
