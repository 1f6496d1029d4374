import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Client } from '../postgres/connect/connection.js';
import { readHidden } from '../postgres/store/exclusions.js';
import { readModel, type Version } from '../postgres/store/models.js';
import { inBackground } from '../server/threads/background.js';
import type { StructureInput } from './structure-worker.js';

type StructureReader = (client: Client, version: Version | undefined) => Promise<ModelStructure | undefined>;

const WORKER = new URL('./structure-worker.js', import.meta.url);

/** Works a model's structure out away from the threads that answer the planner, and keeps the last one. */
export function structureReader(): StructureReader {
  let last: { name: string; structure: ModelStructure } | undefined;
  return async (client, wanted) => {
    if (!wanted) return undefined;
    const hidden = await readHidden(client);
    const name = JSON.stringify([wanted.stamp, hidden]);
    if (last?.name === name) return last.structure;
    const encoded = await readModel(client, wanted.version);
    if (!encoded) return undefined;
    const input: StructureInput = { encoded, hidden };
    last = { name, structure: await inBackground<ModelStructure>(WORKER, input) };
    return last.structure;
  };
}
