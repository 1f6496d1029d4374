import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Logger } from 'pino';
import { buildEstimator, type Estimator } from '../../../planner/estimate/estimator.js';
import type { Steps } from '../../../planner/inference/network/steps.js';
import type { Model } from '../../../planner/model/model.js';
import type { Client } from '../../postgres/connect/connection.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { decodeModel } from '../../postgres/store/model-format.js';
import { listModels, readBasis, readModel } from '../../postgres/store/models.js';
import { type ReplyCache, replyCache } from '../answer/reply-cache.js';
import { warmUp } from '../answer/warm-up.js';

export interface LoadedModel {
  readonly version: number;
  readonly stamp: string;
  readonly model: Model;
  readonly estimator: Estimator;
  readonly replies: ReplyCache;
}

/** Loading leaves large dead arrays, and so does the model before. Requests make too little garbage for V8 to look. */
function collectGarbage(): void {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
}

async function betweenRequests<T>(steps: Steps<T>): Promise<T> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await setImmediate();
  }
}

/** Returns a function that gives the newest usable model that can be read, loading it unless it is `current`. */
export function modelLoader(log: Logger): (client: Client, current?: LoadedModel) => Promise<LoadedModel | undefined> {
  const refused = new Set<string>();

  async function load(client: Client, version: number, stamp: string): Promise<LoadedModel | undefined> {
    const encoded = await readModel(client, version);
    if (!encoded) return undefined;
    const { workload } = await readBasis(client, version);
    try {
      const estimator = await betweenRequests(buildEstimator(await decodeModel(encoded)));
      const { model } = estimator;
      await warmUp(estimator, model, workload);
      log.info({ version, tables: model.tables.length }, 'model loaded');
      setTimeout(collectGarbage, 200).unref();
      return { version, stamp, model, estimator, replies: replyCache() };
    } catch (error) {
      refused.add(stamp);
      log.error(`model ${version} is refused: ${reasonOf(error)}`);
      return undefined;
    }
  }

  return async (client, current) => {
    for (const { version, stamp, state, isBound } of await listModels(client)) {
      if (state !== 'usable' || !isBound || refused.has(stamp)) continue;
      const loaded = stamp === current?.stamp ? current : await load(client, version, stamp);
      if (loaded) return loaded;
    }
    return undefined;
  };
}
