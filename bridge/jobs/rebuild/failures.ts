import pg from 'pg';
import { reasonOf } from '../../postgres/connect/errors.js';
import { TableFailure } from '../../postgres/rows/table-failure.js';
import {
  abandonBuild,
  countStart,
  finishBuild,
  isLastAttempt,
  MissingPart,
  restartBuild,
} from '../../postgres/store/builds.js';
import { setAside } from '../../postgres/store/set-aside.js';
import type { JobContext } from './context.js';

/*
 * No table may stop the others from being learned. One that keeps failing is set aside, and the build starts again
 * without it. A failure's message is kept in PostgreSQL, never in Redis or the log.
 */

/** BullMQ gives a job up after one more start than this. */
const STARTS = 3;

type Job = Pick<JobContext, 'client' | 'build'>;

/** Throws if the job is worth another try. */
async function onTableFailure({ client, build }: Job, failure: TableFailure, starts: number): Promise<void> {
  if (failure.kind === 'interrupted' && starts < STARTS) throw failure;
  if (failure.kind === 'changed' && !(await isLastAttempt(client, build)))
    return abandonBuild(client, build, failure.message);
  await restartBuild(client, build, () => setAside(client, failure));
}

/** An error of the learner's own, such as for edges that cannot all be had, and not of a connection. */
const isLearners = (error: unknown) =>
  !(error instanceof pg.DatabaseError) && !/connect|queryable|ECONN|EPIPE|ETIMEDOUT|extension/i.test(reasonOf(error));

/** Runs one job of a build, and settles what becomes of the build if it fails. */
export async function runStep(
  context: Job,
  name: string,
  step: (begin: JobContext['begin']) => Promise<void>,
): Promise<void> {
  const { client, build } = context;
  const starts = await countStart(client, build, name);
  let table: number | undefined;
  try {
    await step(async (part, own) => {
      table = own;
      if ((await countStart(client, build, part)) > STARTS)
        throw new TableFailure(table, 'slow', 'the worker kept dying while it learned it');
    });
  } catch (error) {
    if (error instanceof MissingPart) return abandonBuild(client, build, reasonOf(error));
    if (error instanceof TableFailure) return onTableFailure(context, error, starts);
    if (table !== undefined && isLearners(error))
      return onTableFailure(context, new TableFailure(table, 'error', reasonOf(error)), starts);
    await finishBuild(client, build, async () => ({ error: reasonOf(error) }));
  }
}
