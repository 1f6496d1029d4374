import type { Kernels } from '../inference/kernels/machine.js';
import { openHeap } from '../inference/memory/heap.js';
import { Workspace } from '../inference/memory/workspace.js';
import { type Model, variableOf } from '../model/model.js';
import type { Answer, Query, WorkloadEntry } from '../model/query.js';
import { answerQuery, openModel } from './answer.js';
import { type FactorUse, factorUseOf } from './factor-use.js';
import { tableFor } from './joins/level.js';
import { materializeFactors } from './materialize-factors.js';
import { isPlain } from './statistics/contradictions.js';
import { inOneLayout } from './tables/one-layout.js';
import { type SharedModel, shareModel } from './tables/shared-model.js';

export type { FactorUse, SharedModel };

/** It belongs to one thread. */
export interface Estimator {
  /** Without its networks' counts. */
  readonly model: Model;
  /** Query levels that come in a row with the same `statement` share their work. */
  answer(query: Query, statement?: bigint): Answer;
  /** Whether the model has any of the query's tables, as they are today. */
  knows(query: Query): boolean;
  /** By scan, then by filter: whether it is a plain test of a model's column, so that the backend may look for newer rows. */
  knownFilters(query: Query): boolean[][];
  factorUse(): FactorUse[];
  /** The multiplications that all threads have done with this model so far. */
  readonly work: number;
}

export interface LoadOptions {
  /** Factors are chosen for this workload, and take at most these bytes. By default there are none. */
  readonly workload?: readonly WorkloadEntry[];
  readonly factorBytes?: number;
  readonly kernels?: Kernels;
}

/** Puts a model in shared memory, and computes its factors. That can take seconds. */
export function loadModel(model: Model, { workload = [], factorBytes = 0, kernels }: LoadOptions = {}): SharedModel {
  const heap = openHeap(kernels);
  const shared = shareModel(heap, model);
  return factorBytes > 0 ? materializeFactors(heap, shared, workload, factorBytes) : shared;
}

/** Any number of threads can answer from one loaded model. */
export function attachEstimator(loaded: SharedModel): Estimator {
  const shared = { ...loaded, tables: loaded.tables.map((table) => ({ ...table, model: inOneLayout(table.model) })) };
  const space = new Workspace(openHeap(shared.kernels, shared.memory), shared.materialized);
  const model = openModel(space, shared);
  const hasTable = ({ scans }: Query) => scans.some((scan) => tableFor(model, scan));
  let lastStatement: bigint | undefined;
  return {
    model: { tables: shared.tables.map((table) => table.model), groups: shared.groups },
    answer(query, statement) {
      space.work = 0;
      const answer = answerQuery(model, query, statement !== undefined && statement === lastStatement);
      lastStatement = statement;
      space.machine.cells[shared.work] += space.work;
      return answer;
    },
    knows: (query) => hasTable(query) || !!query.subqueries?.some(hasTable),
    knownFilters: ({ scans }) =>
      scans.map((scan) => {
        const table = tableFor(model, scan)?.model;
        return scan.filters.map(
          (one) => !!table && !('parts' in one) && !one.expression && isPlain(one) && variableOf(table, one) >= 0,
        );
      }),
    factorUse: () =>
      shared.materialized
        ? shared.tables.flatMap((table) => factorUseOf(space.machine.cells, table, shared.groups))
        : [],
    get work() {
      return space.machine.cells[shared.work];
    },
  };
}

export const createEstimator = (model: Model, options?: LoadOptions) => attachEstimator(loadModel(model, options));
