import { type Client, withDatabase } from '../postgres/connect/connection.js';
import { REBUILD_CONNECTION } from '../postgres/rows/reader.js';
import { readBuild } from '../postgres/store/builds.js';
import { needsUpkeep } from '../postgres/store/models.js';
import { requestRebuild } from '../postgres/store/rebuilds.js';
import type { JobData } from './queue/due-jobs.js';
import { runStep } from './rebuild/failures.js';
import { gatherInputs } from './rebuild/inputs.js';
import { assignBudgets, learnGroupPart, learnTablePart } from './rebuild/learn.js';
import { type JobContext, planBuild } from './rebuild/plan.js';
import { publish } from './rebuild/publish.js';
import { leastWork } from './rebuild/staleness.js';
import { rebindModels } from './versions/rebind.js';
import { scrubConstants, scrubExcluded } from './versions/scrub.js';

/** By the job's name, which Redis and bayes.builds hold. */
const STEPS: Record<string, (context: JobContext, place: number) => Promise<void>> = {
  plan: planBuild,
  group: learnGroupPart,
  allot: assignBudgets,
  table: learnTablePart,
  publish,
};

/** After a restore or an upgrade. */
async function upkeep(client: Client): Promise<undefined> {
  if (!(await needsUpkeep(client))) return;
  await rebindModels(client);
  await scrubConstants(client);
}

/** Asks for a rebuild if the model is stale, and returns the reason. */
async function check(client: Client): Promise<string | undefined> {
  await upkeep(client);
  const inputs = await gatherInputs(client, []);
  if (inputs.obstacle) throw new Error(inputs.obstacle);
  const { reason } = leastWork(inputs);
  const { rowCount } = await client.query('SELECT FROM bayes.rebuilds WHERE finished_at IS NULL');
  if (rowCount) return undefined;
  await (reason ? requestRebuild(client, [], [], true) : scrubExcluded(client));
  return reason;
}

/** Any job may run twice, or after its build has ended. Only what is worth another try is thrown. */
export function runJob(
  name: string,
  data: JobData,
  urls: { url: string; readUrl?: string },
): Promise<string | undefined> {
  const target = (url: string) => ({ url, database: data.database });
  const url = target(urls.url);
  return withDatabase(url, REBUILD_CONNECTION, async (client) => {
    if (name === 'check') return check(client);
    if (name === 'rebind') return upkeep(client);

    const build = await readBuild(client);
    if (!build || build.id !== data.build || build.stage !== data.stage) return undefined;
    const context = { url, readUrl: urls.readUrl ? target(urls.readUrl) : undefined, client, build };
    const { place = 0 } = data;
    await runStep(context, name, place, () => STEPS[name](context, place));
    return undefined;
  });
}
