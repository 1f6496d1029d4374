import { setImmediate } from 'node:timers/promises';
import type { Logger } from 'pino';
import { buildEstimator, type Estimator } from '../../planner/estimate/estimator.js';
import type { Steps } from '../../planner/inference/steps.js';
import { type Client, reasonOf } from '../postgres/connection.js';
import { decodeModel } from '../postgres/model-format.js';
import { listModels, MODEL_CHANNEL, readBasis, readModel } from '../postgres/models.js';
import { type Stoppable, watch } from '../postgres/watch.js';
import { warmUp } from './warm-up.js';

export interface LoadedModel {
  readonly version: number;
  readonly stamp: string;
  readonly estimator: Estimator;
}

async function betweenRequests<T>(steps: Steps<T>): Promise<T> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await setImmediate();
  }
}

/** Keeps the newest readable model loaded. The old one answers until the new one is ready. */
export async function followModels(
  url: string,
  log: Logger,
): Promise<Stoppable & { current(): LoadedModel | undefined }> {
  let current: LoadedModel | undefined;
  const refused = new Set<string>();

  async function load(client: Client, version: number, stamp: string): Promise<LoadedModel | undefined> {
    const encoded = await readModel(client, version);
    if (!encoded) return undefined;
    const { workload } = await readBasis(client, version);
    try {
      const model = await decodeModel(encoded);
      const estimator = await betweenRequests(buildEstimator(model));
      await warmUp(estimator, model, workload);
      log.info({ version, tables: model.tables.length }, 'model loaded');
      return { version, stamp, estimator };
    } catch (error) {
      refused.add(stamp);
      log.error(`model ${version} is refused: ${reasonOf(error)}`);
      return undefined;
    }
  }

  async function check(client: Client): Promise<void> {
    for (const { version, stamp } of await listModels(client)) {
      if (refused.has(stamp)) continue;
      const loaded = stamp === current?.stamp ? current : await load(client, version, stamp);
      if (loaded) {
        current = loaded;
        return;
      }
    }
    current = undefined;
  }

  const onError = (error: unknown) => log.warn(`cannot look for a new model: ${reasonOf(error)}`);
  const { stop } = await watch({ url, name: 'pg_bayes sidecar', channel: MODEL_CHANNEL, check, onError });
  return { stop, current: () => current };
}
