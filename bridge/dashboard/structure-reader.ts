import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Client } from '../postgres/connect/connection.js';
import { readBasis, readModel, type Version } from '../postgres/store/models.js';

/** Returns a function that structures a model version, away from the thread that answers the planner. It keeps the last. */
export function structureReader(): (
  client: Client,
  version: Version | undefined,
) => Promise<ModelStructure | undefined> {
  let last: { stamp: string; structure: ModelStructure } | undefined;
  return async (client, wanted) => {
    if (!wanted) return undefined;
    if (last?.stamp === wanted.stamp) return last.structure;
    const workerData = { ...(await readModel(client, wanted.version)), ...(await readBasis(client, wanted.version)) };
    const [structure] = await once(
      new Worker(new URL('./structure-worker.js', import.meta.url), { workerData }),
      'message',
    );
    last = { stamp: wanted.stamp, structure };
    return structure;
  };
}
