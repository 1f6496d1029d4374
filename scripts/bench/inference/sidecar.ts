import { formatTable } from '../../../bridge/cli/table.js';
import { decodeModel, type EncodedModel } from '../../../bridge/postgres/model-format.js';
import { readModel } from '../../../bridge/postgres/models.js';
import { decodeRequest, encodeReply } from '../../../bridge/server/protocol.js';
import { listen } from '../../../bridge/server/socket.js';
import { createEstimator } from '../../../planner/estimate/estimator.js';
import type { Query } from '../../../planner/estimate/query.js';
import { estimatedRows, runInSandbox } from '../../session.js';
import { loadAndLearn, readWorkload } from '../data-folder.js';
import { mean, timeSideBySide } from './timing.js';

/** Records what a real planner asks for a workload, then answers that with each kind of kernel. */
export function sidecar(folder: string): Promise<void> {
  return runInSandbox(async (client, url) => {
    const workload = await readWorkload(folder, 'timed');
    await loadAndLearn(client, url, folder, workload);

    const queries: Query[] = [];
    const { rows } =
      await client.query(`SELECT set_config('pg_bayes.socket', current_setting('pg_bayes.socket') || '2', false) AS path,
      current_setting('data_directory') AS data, set_config('pg_bayes.timeout', '10s', false)`);
    const recorder = await listen({
      path: rows[0].path,
      serverFile: rows[0].data,
      onError: console.error,
      respond(request) {
        queries.push(decodeRequest(request.body).query);
        return { ...request, body: encodeReply(0) };
      },
    });
    for (const { sql } of workload) await estimatedRows(client, sql, 'on');
    await recorder.stop();

    const model = await decodeModel((await readModel(client, 1)) as EncodedModel);
    const bare = { ...model, tables: model.tables.map((table) => ({ ...table, materialized: [] })) };
    const estimators = {
      'SIMD kernels': createEstimator(model),
      'plain kernels': createEstimator(model, 'plain'),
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
