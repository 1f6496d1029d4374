import { formatTable } from '../../../bridge/cli/process/table.js';
import { decodeModel, type EncodedModel } from '../../../bridge/postgres/store/model-format.js';
import { readModel } from '../../../bridge/postgres/store/models.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { createEstimator } from '../../../planner/estimate/estimator.js';
import { runInSandbox } from '../../session.js';
import { learnFrom, loadFolder, readWorkload } from '../harness/data-folder.js';
import { recordRequests } from '../harness/requests.js';
import { mean, timeSideBySide } from './timing.js';

/** Records what a real planner asks for a workload, then answers that with each kind of kernel. */
export function sidecar(folder: string): Promise<void> {
  return runInSandbox(async (client, url) => {
    const workload = await readWorkload(folder, 'timed');
    await loadFolder(client, folder);
    await learnFrom(client, url, workload);

    const frames = await recordRequests(
      client,
      workload.map(({ sql }) => sql),
    );
    const queries = frames.map(({ body }) => decodeRequest(body).query);

    const model = await decodeModel((await readModel(client, 1)) as EncodedModel);
    const bare = { ...model, tables: model.tables.map((table) => ({ ...table, materialized: [] })) };
    const estimators = {
      'SIMD kernels': createEstimator(model),
      'plain kernels': createEstimator(model, { kernels: 'plain' }),
      'nothing materialized': createEstimator(bare),
    };
    const all = Object.values(estimators);
    for (const query of queries) for (const estimator of all) estimator.answer(query);
    const work = all.map((estimator) => Math.round(estimator.work / queries.length));
    const times = queries.map((query) => timeSideBySide(all.map((estimator) => () => estimator.answer(query))));
    const lines = Object.keys(estimators).map((name, i) => [
      name,
      Math.round(1000 * mean(times.map((each) => each[i]))),
      work[i],
    ]);
    console.log(
      `${formatTable([[`${queries.length} planner requests`, 'µs each', 'multiplications each'], ...lines])}\n`,
    );
  });
}
