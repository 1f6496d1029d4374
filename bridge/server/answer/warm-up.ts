import { setImmediate } from 'node:timers/promises';
import { sampleQueries } from '../../../planner/estimate/sample-queries.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { PROTOCOL_VERSION } from '../wire/frames.js';
import { decodeRequest } from '../wire/request.js';
import { encodeRequest } from '../wire/request-writer.js';
import { type AnsweringModel, infer } from './inference.js';

const WARM_UP_MS = 3000;
/** About how many requests it takes V8 to optimize the code that answers them. */
const REQUESTS_TO_OPTIMIZE = 6000;
/** A workload of few shapes gets fewer requests, and its real ones soon do the rest. */
const MAX_ROUNDS = 60;
/** The other rounds have the shapes as they are, which is quicker and is what mostly comes. */
const VARIED_EVERY = 4;

/** On this thread, over all its models. */
let [rehearsed, mostShapes] = [0, 0];

/**
 * Lets the first real request find the workload's plans compiled, and the code optimized, from its decoding to its reply.
 * Real requests are answered in between.
 */
export async function warmUp(model: AnsweringModel, workload: readonly WorkloadEntry[]): Promise<void> {
  const deadline = performance.now() + WARM_UP_MS;
  // A later model of the same workload finds the code as warm as these rounds make it.
  const rounds = workload.length > mostShapes ? MAX_ROUNDS : 1;
  mostShapes = Math.max(mostShapes, workload.length);
  for (let round = 0; round === 0 || (round < rounds && rehearsed < REQUESTS_TO_OPTIMIZE); round++) {
    for (const sample of sampleQueries(
      model.estimator.model,
      workload,
      round % VARIED_EVERY === 1 ? round : 0,
      round,
    )) {
      const { query } = decodeRequest(encodeRequest(sample));
      if (model.estimator.knows(query)) infer(model, query, PROTOCOL_VERSION);
      rehearsed++;
      await setImmediate();
      if (performance.now() > deadline) return;
    }
  }
}
