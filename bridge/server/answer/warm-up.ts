/* Answers made-up requests with a model that is not in use yet, so that the first real ones are not slow. */

import { setImmediate } from 'node:timers/promises';
import type { Estimator } from '../../../planner/estimate/estimator.js';
import { partsOf, sampleQueries } from '../../../planner/estimate/sample-queries.js';
import type { Model } from '../../../planner/model/model.js';
import type { Query, WorkloadEntry } from '../../../planner/model/query.js';
import { PROTOCOL_VERSION } from '../wire/frames.js';
import { decodeRequest } from '../wire/request.js';
import { encodeRequest } from '../wire/request-writer.js';
import { infer } from './inference.js';

const COMPILING_MS = 2000;
const OPTIMIZING_MS = 4000;
/** About how many requests it takes V8 to optimize the code that answers them. */
const REQUESTS_TO_OPTIMIZE = 6000;
/** A workload of few shapes could never make so many, and its real requests soon do the rest. */
const ROUNDS_PER_SHAPE = 4;

/** On this thread, over all its models. */
let [rehearsed, mostShapes, named] = [0, 0, 0];

export type Rehearse = (query: Query) => Promise<void>;

/** For a made-up request. Two in a row are levels of one statement. */
export const statementId = () => BigInt(1 + (named++ >> 1));

/** Real requests are answered in between. */
export const rehearsalOn =
  (estimator: Estimator): Rehearse =>
  (query) => {
    infer({ version: 0, estimator }, decodeRequest(encodeRequest(query, statementId())), PROTOCOL_VERSION);
    return setImmediate();
  };

/** Answers each shape once, which compiles its plans. */
export async function compileShapes(estimator: Estimator, workload: readonly WorkloadEntry[]): Promise<void> {
  const deadline = performance.now() + COMPILING_MS;
  const rehearse = rehearsalOn(estimator);
  for (const query of sampleQueries(estimator.model, workload)) {
    await rehearse(query);
    if (performance.now() > deadline) return;
  }
}

/** A later model of the same workload finds the code as warm as the first has made it. */
export const isWorthOptimizing = (workload: readonly WorkloadEntry[]) =>
  workload.length > mostShapes && rehearsed < REQUESTS_TO_OPTIMIZE;

/** Answers until V8 has optimized the code. A round has a part of each shape, and every other round varies them. */
export async function optimizeCode(
  model: Model,
  workload: readonly WorkloadEntry[],
  rehearse: Rehearse,
  mostRounds = Infinity,
): Promise<void> {
  const deadline = performance.now() + OPTIMIZING_MS;
  const rounds = Math.min(mostRounds, ROUNDS_PER_SHAPE * workload.length);
  mostShapes = Math.max(mostShapes, workload.length);
  for (let round = 1; round < rounds && rehearsed < REQUESTS_TO_OPTIMIZE; round++) {
    for (const query of sampleQueries(model, partsOf(workload, round), round % 2 === 1 ? round : 0, round)) {
      rehearsed++;
      await rehearse(query);
      if (performance.now() > deadline) return;
    }
  }
}
