import { loadModel } from '../../../planner/estimate/estimator.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { decodeModel, type EncodedModel } from '../../postgres/store/model-format.js';
import { workInBackground } from '../threads/background.js';

export interface LoadingInput {
  readonly encoded: EncodedModel;
  readonly workload: readonly WorkloadEntry[];
  readonly factorBytes: number;
}

await workInBackground(async ({ encoded, workload, factorBytes }: LoadingInput) =>
  loadModel(await decodeModel(encoded), { workload, factorBytes }),
);
