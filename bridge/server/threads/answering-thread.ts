import { parentPort } from 'node:worker_threads';
import { attachEstimator } from '../../../planner/estimate/estimator.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { withoutExcluded } from '../answer/exclusions.js';
import { collectGarbageSoon } from '../answer/garbage.js';
import { type AnsweringModel, infer } from '../answer/inference.js';
import { warmUp } from '../answer/warm-up.js';
import { decodeRequest } from '../wire/request.js';
import type { FromThread, Job, ModelToLoad, Outcome, ToThread } from './messages.js';

const models = new Map<number, AnsweringModel>();
const tell = (message: FromThread) => parentPort?.postMessage(message);

function outcomeOf({ key, protocol, body, hidden, revision }: Job): Outcome {
  try {
    const { query } = decodeRequest(Buffer.from(body, 'latin1'), protocol);
    return infer(models.get(key) as AnsweringModel, withoutExcluded(query, hidden), protocol, revision).toString(
      'latin1',
    );
  } catch (error) {
    return { error: reasonOf(error) };
  }
}

async function load({ key, version, shared, workload }: ModelToLoad): Promise<void> {
  const model = { version, estimator: attachEstimator(shared) };
  models.set(key, model);
  // The main thread meets the same failure, and refuses the model.
  await warmUp(model, workload).catch(() => {});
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
