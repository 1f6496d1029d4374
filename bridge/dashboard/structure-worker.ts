import { structureOf } from '../../planner/explain/structure.js';
import type { WorkloadEntry } from '../../planner/model/query.js';
import type { Hidden } from '../postgres/store/exclusions.js';
import { decodeModel, type EncodedModel } from '../postgres/store/model-format.js';
import { workInBackground } from '../server/threads/background.js';
import { visibleStructure } from './visible-structure.js';

export interface StructureInput {
  readonly encoded: EncodedModel;
  readonly workload: readonly WorkloadEntry[];
  readonly hidden: readonly Hidden[];
}

await workInBackground(async ({ encoded, workload, hidden }: StructureInput) => {
  const model = await decodeModel(encoded);
  return visibleStructure(structureOf(model, workload), model, hidden);
});
