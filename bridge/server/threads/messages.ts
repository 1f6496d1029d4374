/* What the main thread and the other answering threads tell each other. Bytes travel as Latin-1 strings, which are cheap to copy. */

import type { SharedModel } from '../../../planner/estimate/estimator.js';
import type { Revision } from '../../../planner/estimate/statistics/revised-answer.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Hidden } from '../../postgres/store/exclusions.js';

export interface ModelToLoad {
  /** Tells it from every other model that this sidecar has loaded. */
  readonly key: number;
  readonly shared: SharedModel;
  readonly workload: readonly WorkloadEntry[];
}

/** A request that needs inference. */
export interface Job {
  readonly key: number;
  readonly version: number;
  readonly protocol: number;
  readonly body: string;
  /** The exclusions on its tables. */
  readonly hidden: readonly Hidden[];
  readonly revision?: Revision;
}

/** A reply, or why there is none. */
export type Outcome = string | { readonly error: string };

export type ToThread = { readonly load: ModelToLoad } | { readonly unload: number } | { readonly jobs: readonly Job[] };

export type FromThread = { readonly loaded: number } | { readonly outcomes: readonly Outcome[] };
