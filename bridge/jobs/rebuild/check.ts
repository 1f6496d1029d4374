import type { Client } from '../../postgres/connect/connection.js';
import { needsUpkeep } from '../../postgres/store/models.js';
import { requestRebuild } from '../../postgres/store/rebuilds.js';
import { rebindModels } from '../versions/rebind.js';
import { scrubConstants, scrubExcluded } from '../versions/scrub.js';
import { gatherInputs } from './inputs.js';
import { leastWork } from './staleness.js';

/** After a restore or an upgrade. */
export async function upkeep(client: Client): Promise<undefined> {
  if (!(await needsUpkeep(client))) return;
  await rebindModels(client);
  await scrubConstants(client);
}

/** Asks for a rebuild if the model is stale, and returns the reason. */
export async function check(client: Client): Promise<string | undefined> {
  await upkeep(client);
  const inputs = await gatherInputs(client, []);
  if (inputs.obstacle) throw new Error(inputs.obstacle);
  const { reason } = leastWork(inputs);
  const { rowCount } = await client.query('SELECT FROM bayes.rebuilds WHERE finished_at IS NULL');
  if (rowCount) return undefined;
  await (reason ? requestRebuild(client, [], [], true) : scrubExcluded(client));
  return reason;
}
