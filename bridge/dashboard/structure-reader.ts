import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Client } from '../postgres/connect/connection.js';
import { readBasis, readModel, type Version } from '../postgres/store/models.js';
import { inBackground } from '../server/threads/background.js';

/** Returns a function that gives a model version's structure, worked out away from the thread that answers the planner. It keeps the last. */
export function structureReader(): (
  client: Client,
  version: Version | undefined,
) => Promise<ModelStructure | undefined> {
  let last: { stamp: string; structure: ModelStructure } | undefined;
  return async (client, wanted) => {
    if (!wanted) return undefined;
    if (last?.stamp === wanted.stamp) return last.structure;
    const input = { ...(await readModel(client, wanted.version)), ...(await readBasis(client, wanted.version)) };
    const structure = await inBackground<ModelStructure>(new URL('./structure-worker.js', import.meta.url), input);
    last = { stamp: wanted.stamp, structure };
    return structure;
  };
}
