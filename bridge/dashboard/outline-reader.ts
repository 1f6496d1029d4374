import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Outline } from '../../planner/estimate/outline.js';
import type { Client } from '../postgres/connection.js';
import { readBasis, readModel, type Version } from '../postgres/models.js';

/** Returns a function that outlines a model version, away from the thread that answers the planner. It keeps the last. */
export function outlineReader(): (client: Client, version: Version | undefined) => Promise<Outline | undefined> {
  let last: { stamp: string; outline: Outline } | undefined;
  return async (client, wanted) => {
    if (!wanted) return undefined;
    if (last?.stamp === wanted.stamp) return last.outline;
    const workerData = { ...(await readModel(client, wanted.version)), ...(await readBasis(client, wanted.version)) };
    const [outline] = await once(
      new Worker(new URL('./outline-worker.js', import.meta.url), { workerData }),
      'message',
    );
    last = { stamp: wanted.stamp, outline };
    return outline;
  };
}
