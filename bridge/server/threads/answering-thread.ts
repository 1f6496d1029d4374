import { parentPort } from 'node:worker_threads';
import { attachEstimator, type Estimator } from '../../../planner/estimate/estimator.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { withoutExcluded } from '../answer/exclusions.js';
import { collectGarbageSoon } from '../answer/garbage.js';
import { infer } from '../answer/inference.js';
import { compileShapes, isWorthOptimizing, optimizeCode, rehearsalOn } from '../answer/warm-up.js';
import { decodeRequest } from '../wire/request.js';
import type { FromThread, Job, ModelToLoad, Outcome, ToThread } from './messages.js';

/** It answers only when requests queue up, and those soon do the rest. */
const WARM_UP_ROUNDS = 12;

const models = new Map<number, Estimator>();
const tell = (message: FromThread) => parentPort?.postMessage(message);

function outcomeOf({ key, version, protocol, body, hidden, revision }: Job): Outcome {
  try {
    const { query, queryId } = decodeRequest(Buffer.from(body, 'latin1'), protocol);
    const model = { version, estimator: models.get(key) as Estimator };
    return infer(model, { query: withoutExcluded(query, hidden), queryId }, protocol, revision).toString('latin1');
  } catch (error) {
    return { error: reasonOf(error) };
  }
}

async function warmUp(estimator: Estimator, workload: ModelToLoad['workload']): Promise<void> {
  await compileShapes(estimator, workload);
  if (isWorthOptimizing(workload))
    await optimizeCode(estimator.model, workload, rehearsalOn(estimator), WARM_UP_ROUNDS);
}

async function load({ key, shared, workload }: ModelToLoad): Promise<void> {
  const estimator = attachEstimator(shared);
  models.set(key, estimator);
  // The main thread meets the same failure, and refuses the model.
  await warmUp(estimator, workload).catch(() => {});
  collectGarbageSoon();
  tell({ loaded: key });
}

function unload(key: number): void {
  models.delete(key);
  collectGarbageSoon();
}

parentPort?.on('message', (message: ToThread) => {
  if ('jobs' in message) tell({ outcomes: message.jobs.map(outcomeOf) });
  else if ('load' in message) load(message.load);
  else unload(message.unload);
});
