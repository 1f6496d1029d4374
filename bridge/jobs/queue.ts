import type { FlowProducer, Queue } from 'bullmq';
import type { Client } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { abandonBuild, type Build, openBuild } from '../postgres/store/builds.js';
import { listModels } from '../postgres/store/models.js';

/** All that Redis is told of a job. */
export interface JobData {
  readonly database: string;
  readonly build?: string;
  readonly stage?: Build['stage'];
  /** Which group or table of the build's plan. */
  readonly place?: number;
}

const KEPT_JOBS = { removeOnComplete: 100, removeOnFail: 100 };
const RETRIES = { attempts: 4, backoff: { type: 'exponential', delay: 500 } };

export async function keepSchedule(queue: Queue, { oid, name }: Database, every: number | 'off'): Promise<void> {
  const id = `check-${oid}`;
  const scheduler = await queue.getJobScheduler(id);
  if (every === 'off') {
    if (scheduler) await queue.removeJobScheduler(id);
  } else if (Number(scheduler?.every) !== every || scheduler?.template?.data?.database !== name) {
    await queue.upsertJobScheduler(
      id,
      { every, startDate: Date.now() + every },
      { name: 'check', data: { database: name }, opts: KEPT_JOBS },
    );
  }
}

/** Makes sure that the queue has the jobs that PostgreSQL says are due. Each stage of a build is one flow. */
export async function keepJobs(
  queue: Queue,
  flows: FlowProducer,
  client: Client,
  { oid, name }: Database,
): Promise<void> {
  if ((await listModels(client)).some(({ isBound }) => !isBound))
    await queue.add('rebind', { database: name }, { ...KEPT_JOBS, deduplication: { id: `rebind-${oid}` } });

  const build = await openBuild(client);
  if (!build) return;
  const jobId = `${build.id}-${build.stage}`;
  const state = await queue.getJobState(jobId);
  if (state === 'failed' || state === 'completed')
    return abandonBuild(
      client,
      build,
      'a job kept failing. Its worker died, lost its connection or had to give way to DDL; see its log.',
    );
  if (state !== 'unknown') return;

  const data: JobData = { database: name, build: build.id, stage: build.stage };
  await flows.add({
    name: build.stage,
    queueName: queue.name,
    data,
    opts: { ...KEPT_JOBS, ...RETRIES, jobId },
    children: build.children.map((place) => ({
      name: build.stage === 'allot' ? 'group' : 'table',
      queueName: queue.name,
      data: { ...data, place },
      opts: { ...KEPT_JOBS, ...RETRIES, jobId: `${jobId}-${place}`, failParentOnFailure: true },
    })),
  });
}
