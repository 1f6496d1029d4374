import { withDatabase } from '../postgres/connect/connection.js';
import { REBUILD_CONNECTION, withReader } from '../postgres/rows/reader.js';
import { readBuild } from '../postgres/store/builds.js';
import type { JobData } from './queue/due-jobs.js';
import type { JobContext } from './rebuild/context.js';
import { runStep } from './rebuild/failures.js';

/** By the job's name, which Redis and bayes.builds hold. Each is loaded only when it is needed. */
const STEPS: Record<string, () => Promise<(context: JobContext, batch: number) => Promise<void>>> = {
  plan: async () => (await import('./rebuild/plan.js')).planBuild,
  group: async () => (await import('./rebuild/learn.js')).learnGroups,
  allot: async () => (await import('./rebuild/learn.js')).assignBudgets,
  table: async () => (await import('./rebuild/learn.js')).learnTables,
  publish: async () => (await import('./rebuild/publish.js')).publish,
};

/** Any job may run twice, or after its build has ended. Only what is worth another try is thrown. */
export function runJob(
  name: string,
  data: JobData,
  urls: { url: string; readUrl?: string },
): Promise<string | undefined> {
  const target = (url: string) => ({ url, database: data.database });
  const url = target(urls.url);
  return withDatabase(url, REBUILD_CONNECTION, async (client) => {
    if (name === 'check') return (await import('./rebuild/check.js')).check(client);
    if (name === 'rebind') return (await import('./rebuild/check.js')).upkeep(client);

    const build = await readBuild(client);
    if (!build || build.id !== data.build || build.stage !== data.stage) return undefined;
    const readUrl = urls.readUrl ? target(urls.readUrl) : undefined;
    const [step, { place = 0 }] = [await STEPS[name](), data];
    await runStep({ client, build }, `job ${name} ${place}`, (begin) =>
      withReader({ url, readUrl }, client, (read) => step({ client, build, read, begin }, place)),
    );
    return undefined;
  });
}
