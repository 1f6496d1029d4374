import { setImmediate } from 'node:timers/promises';
import { partsOf, sampleQueries } from '../../../planner/estimate/sample-queries.js';
import type { Model } from '../../../planner/model/model.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { encodeRequest } from '../wire/request-writer.js';

const WARM_UP_MS = 5000;
/** About how many requests it takes V8 to optimize the code that answers them. */
const REQUESTS_TO_OPTIMIZE = 6000;
/** A workload of few shapes could never make so many, and its real requests soon do the rest. */
const ROUNDS_PER_SHAPE = 4;

/** On this thread, over all its models. */
let [rehearsed, mostShapes] = [0, 0];

/**
 * Lets the first real request find the workload's plans compiled, and the code of `answer` optimized. Real requests are
 * answered in between. The first round has each shape, the later ones a part of each, and every other round varies them.
 */
export async function warmUp(
  model: Model,
  workload: readonly WorkloadEntry[],
  answer: (request: Buffer) => void,
  mostRounds: number,
): Promise<void> {
  const deadline = performance.now() + WARM_UP_MS;
  // A later model of the same workload finds the code as warm as these rounds make it.
  const rounds = workload.length > mostShapes ? Math.min(mostRounds, ROUNDS_PER_SHAPE * workload.length) : 1;
  mostShapes = Math.max(mostShapes, workload.length);
  for (let round = 0; round === 0 || (round < rounds && rehearsed < REQUESTS_TO_OPTIMIZE); round++) {
    const shapes = round === 0 ? workload : partsOf(workload, round);
    for (const sample of sampleQueries(model, shapes, round % 2 === 1 ? round : 0, round)) {
      answer(encodeRequest(sample, BigInt(++rehearsed)));
      await setImmediate();
      if (performance.now() > deadline) return;
    }
  }
}
