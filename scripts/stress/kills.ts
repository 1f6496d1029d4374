import { setTimeout } from 'node:timers/promises';
import { awaitRebuild } from '../../bridge/cli/commands/rebuild.js';
import { type Client, withDatabase } from '../../bridge/postgres/connect/connection.js';
import { restoreSearchPath } from '../../bridge/postgres/connect/search-path.js';
import { decodeModel, type EncodedModel } from '../../bridge/postgres/store/model-format.js';
import { listModels, readModel } from '../../bridge/postgres/store/models.js';
import { requestRebuild } from '../../bridge/postgres/store/rebuilds.js';
import { seededRandom } from '../../planner/inference/network/random.js';
import { benchCommand, positive } from '../bench/harness/command.js';
import { estimatedRows, rebuildModel, runInSandbox, startExtraWorker } from '../session.js';
import { STAFF_POSTS, SYNTHETIC_FORUM } from './forum.js';

const { kills, seed } = benchCommand('stress:kills')
  .option('--kills <N>', 'how many rebuilds to interrupt', positive, 50)
  .option('--seed <N>', 'chooses the moments', positive, 1)
  .parse()
  .opts();

const VICTIMS = ['PostgreSQL', 'Redis', 'the sidecar', 'the worker'];

async function requireWholeModels(client: Client): Promise<void> {
  const versions = await listModels(client);
  if (versions.length === 0) throw new Error('no model is left.');
  for (const { version } of versions) {
    const { tables, groups } = await decodeModel((await readModel(client, version)) as EncodedModel);
    if (tables.length !== 2 || groups.length !== 1) throw new Error(`model ${version} is not whole.`);
  }
}

await runInSandbox(
  async (first, url, sandbox) => {
    const { services } = sandbox;
    await first.query(`${SYNTHETIC_FORUM}; ${STAFF_POSTS}; SELECT pg_stat_force_next_flush()`);
    services.push(await startExtraWorker(sandbox));
    await rebuildModel(url, () => {});
    const { seconds } = await rebuildModel(url);
    const expected = await estimatedRows(first, STAFF_POSTS, 'on');

    const random = seededRandom(seed);
    let interrupted = 0;
    for (let kill = 0; kill < kills; kill++) {
      const victim = kill % VICTIMS.length;
      const id = await withDatabase(url, 'pg-bayes script', async (client) => {
        const requested = await requestRebuild(client, [], []);
        await setTimeout(1000 * seconds * random());
        interrupted += (await client.query('SELECT FROM bayes.rebuilds WHERE finished_at IS NULL')).rowCount ?? 0;
        return requested;
      });
      services[victim] = await services[victim].crash();

      await withDatabase(url, 'pg-bayes script', async (client) => {
        await requireWholeModels(client);
        // The interrupted request may fail, but then the next must not.
        await awaitRebuild(client, id).catch(async () => awaitRebuild(client, await requestRebuild(client, [], [])));
        await requireWholeModels(client);
        await restoreSearchPath(client);
        await client.query(`SET pg_bayes.timeout = '10s'`);
        const rows = await estimatedRows(client, STAFF_POSTS, 'on');
        if (rows !== expected)
          throw new Error(`after killing ${VICTIMS[victim]}, the estimate is ${rows}, not ${expected}.`);
      });
      console.error(`${kill + 1}: killed ${VICTIMS[victim]}`);
    }
    console.log(
      `${kills} kills, ${interrupted} of them during a rebuild: every model was whole, and a rebuild succeeded after each`,
    );
  },
  { server: { shared_buffers: '128MB', synchronous_commit: 'on' } },
);
