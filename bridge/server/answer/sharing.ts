import { createEstimator, type Estimator } from '../../../planner/estimate/estimator.js';
import type { Model } from '../../../planner/model/model.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';

/** What a thread needs to answer with a model. Each thread makes a copy of its own from it. */
export type SharedEstimator = Model;

export const shareModel = (model: Model, _: { workload: readonly WorkloadEntry[]; factorBytes: number }) => model;

export const attachEstimator = (shared: SharedEstimator): Estimator => createEstimator(shared);

export const factorUseOf = (estimator: Estimator) => estimator.factorUse().map((use) => ({ saved: 0, ...use }));

export const savingsOf = (estimator: Estimator) => ({ bytes: 0, done: estimator.work, saved: 0 });
