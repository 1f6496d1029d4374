import type { FlowProducer, Queue } from 'bullmq';
import type { Client } from '../../postgres/connect/connection.js';
import type { Database } from '../../postgres/connect/databases.js';
import { abandonBuild, type Build, openBuild } from '../../postgres/store/builds.js';
import { needsUpkeep } from '../../postgres/store/models.js';

/** All that Redis is told of a job. */
export interface JobData {
  readonly database: string;
  readonly build?: string;
  readonly stage?: Build['stage'];
  /** Which batch of groups or tables in the build's plan. */
  readonly place?: number;
}

/** The braces are a hash tag. On Redis Cluster they put all the queue's keys in one slot, as BullMQ's scripts need. */
export const queueName = (identityKey: string) => `pg-bayes-{${identityKey}}`;

const SCHEDULE = 'check-';
const KEPT_JOBS = { removeOnComplete: 100, removeOnFail: 100 };
const RETRIES = { attempts: 4, backoff: { type: 'exponential', delay: 500 } };

export async function keepSchedule(queue: Queue, { oid, name }: Database, every: number | 'off'): Promise<void> {
  const id = SCHEDULE + oid;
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

/** A database that is dropped, even to be restored under the same name, would leave its schedule running. */
export async function dropLostSchedules(queue: Queue, client: Client): Promise<void> {
  const schedulers = await queue.getJobSchedulers();
  const { rows } = await client.query('SELECT oid FROM pg_database');
  for (const { key } of schedulers)
    if (!rows.some(({ oid }) => key === SCHEDULE + oid)) await queue.removeJobScheduler(key);
}

/** Makes sure that the queue has the jobs that PostgreSQL says are due. Each stage of a build is one flow. */
export async function keepJobs(
  queue: Queue,
  flows: FlowProducer,
  client: Client,
  { oid, name }: Database,
): Promise<void> {
  if (await needsUpkeep(client))
    await queue.add('rebind', { database: name }, { ...KEPT_JOBS, deduplication: { id: `rebind-${oid}` } });

  const build = await openBuild(client);
  if (!build) return;
  // A database that is copied during a rebuild has its origin's build id.
  const jobId = `${build.id}-${oid}-${build.stage}`;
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
