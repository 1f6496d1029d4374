/* Inference for what a real planner asks, with factors and without. Both are chosen on one half of a workload. */

import { basename } from 'node:path';
import { factorMemory } from '../../../bridge/cli/process/environment.js';
import { formatTable } from '../../../bridge/cli/process/table.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { decodeModel, type EncodedModel } from '../../../bridge/postgres/store/model-format.js';
import { readBasis, readModel } from '../../../bridge/postgres/store/models.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { createEstimator, type Estimator, type LoadOptions } from '../../../planner/estimate/estimator.js';
import { sampleQueries } from '../../../planner/estimate/sample-queries.js';
import type { Model } from '../../../planner/model/model.js';
import type { Query, WorkloadEntry } from '../../../planner/model/query.js';
import { runInSandbox } from '../../session.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload } from '../harness/data-folder.js';
import { percentile } from '../harness/q-error.js';
import type { BenchQuery } from '../harness/queries.js';
import { recordRequests } from '../harness/requests.js';
import { answerDifference } from './answer-difference.js';
import { mean, percent } from './timing.js';

const ROUNDS = 5;
/** Enough for V8 to optimize the code. */
const WARM_UP_ROUNDS = 10;
const TOLERANCE = 1e-9;

interface Recorded {
  readonly model: Model;
  readonly workload: readonly WorkloadEntry[];
  readonly training: readonly Query[];
  readonly heldOut: readonly Query[];
}

async function record(client: Client, url: string, statements: readonly BenchQuery[]): Promise<Recorded> {
  const halves = [0, 1].map((half) => statements.filter((_, i) => i % 2 === half));
  await learnFrom(client, url, halves[0]);
  const requests: Query[][] = [];
  for (const half of halves) {
    const frames = await recordRequests(
      client,
      half.map(({ sql }) => sql),
    );
    requests.push(frames.map(({ body }) => decodeRequest(body).query));
  }
  const model = await decodeModel((await readModel(client, 1)) as EncodedModel);
  return { model, workload: (await readBasis(client, 1)).workload, training: requests[0], heldOut: requests[1] };
}

/** It has seen the training half, and none of the other. */
function prepare({ model, workload, training }: Recorded, options: LoadOptions, warmUps: number): Estimator {
  const estimator = createEstimator(model, { workload, ...options });
  for (let round = 0; round < warmUps; round++)
    for (const query of sampleQueries(model, workload, round)) estimator.answer(query);
  for (const query of training) estimator.answer(query);
  return estimator;
}

/** Each round loads the model anew and answers each request once. A request's best round counts. */
function measure(recorded: Recorded, contenders: readonly LoadOptions[]) {
  const results = contenders.map(() => ({ micros: recorded.heldOut.map(() => Infinity), work: 0, bytes: 0 }));
  let difference = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const estimators = contenders.map((options) => prepare(recorded, options, round === 0 ? WARM_UP_ROUNDS : 1));
    const answers = estimators.map((estimator, i) => {
      const [result, before] = [results[i], estimator.work];
      const own = recorded.heldOut.map((query, n) => {
        const start = performance.now();
        const answer = estimator.answer(query);
        result.micros[n] = Math.min(result.micros[n], 1000 * (performance.now() - start));
        return answer;
      });
      result.work = (estimator.work - before) / own.length;
      result.bytes = estimator.factorUse().reduce((sum, { bytes }) => sum + bytes, 0);
      return own;
    });
    for (const own of answers)
      for (const [n, answer] of own.entries())
        difference = Math.max(difference, answerDifference(answer, answers[0][n]));
  }
  return { results, difference };
}

export function sidecar(folder: string, name = defaultWorkload(folder, 'timed', 'filters')): Promise<void> {
  return runInSandbox(async (client, url) => {
    await loadFolder(client, folder);
    const recorded = await record(client, url, await readWorkload(folder, name));
    const factorBytes = factorMemory();
    const contenders = {
      'no factors': {},
      factors: { factorBytes },
      'factors, plain kernels': { factorBytes, kernels: 'plain' as const },
    };
    const { results, difference } = measure(recorded, Object.values(contenders));
    const lines = Object.keys(contenders).map((contender, i) => {
      const { micros, work, bytes } = results[i];
      const saved = [1 - mean(micros) / mean(results[0].micros), 1 - work / results[0].work].map(percent);
      return [contender, ...[percentile(micros, 50), mean(micros), work, bytes / 1e3].map(Math.round), ...saved];
    });
    const title = `${basename(folder)}/${name}, ${recorded.heldOut.length} held-out requests`;
    console.log(formatTable([[title, 'median µs', 'mean µs', 'work', 'kB', 'time saved', 'work saved'], ...lines]));
    console.log(`The answers differ by at most ${difference.toExponential(1)} of their size.\n`);
    if (!(difference <= TOLERANCE)) throw new Error('the factors change an answer');
  });
}
