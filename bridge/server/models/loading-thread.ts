import { loadModel } from '../../../planner/estimate/estimator.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { decodeModel, decodeTables, type EncodedModel } from '../../postgres/store/model-format.js';
import { workInBackground } from '../threads/background.js';

export interface LoadingInput {
  readonly encoded: EncodedModel;
  /** The tables to load, unless that is all of them. */
  readonly only?: ReadonlySet<number>;
  readonly workload: readonly WorkloadEntry[];
  readonly factorBytes: number;
}

await workInBackground(async ({ encoded, only, workload, factorBytes }: LoadingInput) =>
  loadModel(await (only ? decodeTables(encoded, only) : decodeModel(encoded)), { workload, factorBytes }),
);
