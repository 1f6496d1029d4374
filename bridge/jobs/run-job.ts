import { type Client, withDatabase } from '../postgres/connect/connection.js';
import { codeOf, reasonOf } from '../postgres/connect/errors.js';
import { GaveWay, REBUILD_CONNECTION } from '../postgres/rows/reader.js';
import { abandonBuild, finishBuild, MissingPart, readBuild } from '../postgres/store/builds.js';
import { listModels } from '../postgres/store/models.js';
import { requestRebuild } from '../postgres/store/rebuilds.js';
import { gatherInputs } from './inputs.js';
import { allot, learnGroupPart, learnTablePart } from './learn.js';
import { type JobContext, planBuild } from './plan.js';
import { publish } from './publish.js';
import type { JobData } from './queue/due-jobs.js';
import { rebindModels } from './rebind.js';
import { leastWork } from './staleness.js';

const STEPS: Record<string, (context: JobContext, place: number) => Promise<void>> = {
  plan: planBuild,
  group: learnGroupPart,
  allot,
  table: learnTablePart,
  publish,
};

/** Undefined table and undefined column. */
const SCHEMA_CHANGED = ['42P01', '42703'];

/** Asks for a rebuild if the model is stale, and returns the reason. */
async function check(client: Client): Promise<string | undefined> {
  if ((await listModels(client)).some(({ isBound }) => !isBound)) await rebindModels(client);
  const inputs = await gatherInputs(client, []);
  if (inputs.obstacle) throw new Error(inputs.obstacle);
  const { reason } = leastWork(inputs);
  const { rowCount } = await client.query('SELECT FROM bayes.rebuilds WHERE finished_at IS NULL');
  if (!reason || rowCount) return undefined;
  await requestRebuild(client, [], [], true);
  return reason;
}

/**
 * Any job may run twice, or after its build has ended. A failure is recorded on the build's requests, in PostgreSQL,
 * since its message may hold a table's value. Only what is worth another try is thrown.
 */
export function runJob(
  name: string,
  data: JobData,
  urls: { url: string; readUrl?: string },
): Promise<string | undefined> {
  const target = (url: string) => ({ url, database: data.database });
  const url = target(urls.url);
  return withDatabase(url, REBUILD_CONNECTION, async (client) => {
    if (name === 'check') return check(client);
    if (name === 'rebind') return void (await rebindModels(client));

    const build = await readBuild(client);
    if (!build || build.id !== data.build || build.stage !== data.stage) return undefined;
    try {
      await STEPS[name](
        { url, readUrl: urls.readUrl ? target(urls.readUrl) : undefined, client, build },
        data.place ?? 0,
      );
    } catch (error) {
      if (error instanceof GaveWay) throw error;
      if (error instanceof MissingPart || SCHEMA_CHANGED.includes(codeOf(error)))
        await abandonBuild(client, build, reasonOf(error));
      else await finishBuild(client, build, async () => ({ error: reasonOf(error) }));
    }
    return undefined;
  });
}
