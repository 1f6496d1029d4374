import { structureOf } from '../../planner/explain/structure.js';
import type { Hidden } from '../postgres/store/exclusions.js';
import { decodeModel, type EncodedModel } from '../postgres/store/model-format.js';
import { workInBackground } from '../server/threads/background.js';
import { visibleStructure } from './visible-structure.js';

export interface StructureInput {
  readonly encoded: EncodedModel;
  readonly hidden: readonly Hidden[];
}

await workInBackground(async ({ encoded, hidden }: StructureInput) => {
  const model = await decodeModel(encoded);
  return visibleStructure(structureOf(model), model, hidden);
});
