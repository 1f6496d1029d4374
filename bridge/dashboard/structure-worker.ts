import { structureOf } from '../../planner/explain/structure.js';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { decodeModel, type EncodedModel } from '../postgres/store/model-format.js';
import { workInBackground } from '../server/threads/background.js';

await workInBackground(async ({ workload, ...encoded }: EncodedModel & { workload: WorkloadEntry[] }) =>
  structureOf(await decodeModel(encoded), workload),
);
