import { loadModel, type SharedModel } from '../../../planner/estimate/estimator.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { decodeModel, type EncodedModel } from '../../postgres/store/model-format.js';
import { workInBackground } from '../threads/background.js';

/** One shard. */
export interface LoadingInput {
  readonly encoded: EncodedModel;
  readonly workload: readonly WorkloadEntry[];
  readonly factorBytes: number;
}

await workInBackground(async (inputs: readonly LoadingInput[]) => {
  const loaded: SharedModel[] = [];
  for (const { encoded, ...options } of inputs) loaded.push(loadModel(await decodeModel(encoded), options));
  return loaded;
});
