import { buildModel } from '../../planner/estimate/build-model.js';
import { rowCount } from '../../planner/estimate/model.js';
import { type Client, inTransaction, reasonOf, withDatabase } from '../postgres/connection.js';
import { encodeModel } from '../postgres/model-format.js';
import { insertModel, type Summary } from '../postgres/models.js';
import {
  claimRequests,
  finishRequests,
  lockRebuilds,
  type RebuildRequest,
  reportStep,
  requestRebuild,
} from '../postgres/rebuilds.js';
import { withSnapshot } from '../postgres/row-source.js';
import { gatherInputs } from './inputs.js';
import { columnSignature, whyStale } from './staleness.js';

const CONNECTION_NAME = 'pg_bayes rebuild';

async function rebuild(url: string, client: Client, requests: readonly RebuildRequest[]): Promise<void> {
  const started = performance.now();
  const inputs = await gatherInputs(client, requests);
  const { tables, workload, statements, skipped, obstacle } = inputs;
  if (obstacle && requests.every((request) => request.statements.length + request.tables.length === 0))
    throw new Error(obstacle);

  // The snapshot has its own connection, so that progress is visible while it is open.
  const onStep = (step: string) => reportStep(client, requests, step);
  const { model, notes } = await withDatabase(url, CONNECTION_NAME, (reader) =>
    withSnapshot(reader, tables, (source, readable) => buildModel({ source, tables: readable, workload, onStep })),
  );

  const encoded = await encodeModel(model);
  const learned = tables.map((table, i) => ({
    id: table.id,
    rows: rowCount(model.tables[i]),
    writes: table.writes,
    columns: columnSignature(table),
  }));
  const summary: Summary = {
    tables: tables.length,
    keyGroups: model.groups.length,
    materialized: model.tables.reduce((sum, { materialized }) => sum + materialized.length, 0),
    bytes: encoded.body.length,
    statements,
    skipped,
    seconds: (performance.now() - started) / 1000,
    notes: [...inputs.notes, ...notes],
  };
  await inTransaction(client, '', async () => {
    const version = await insertModel(client, encoded, { tables: learned, workload }, summary);
    await finishRequests(client, requests, { version });
  });
}

/** Serves requests until none is left. A failure is recorded on its requests, and leaves the last model in use. */
export function serveRequests(url: string): Promise<void> {
  return withDatabase(url, CONNECTION_NAME, async (client) => {
    await lockRebuilds(client);
    for (let requests = await claimRequests(client); requests.length > 0; requests = await claimRequests(client)) {
      try {
        await rebuild(url, client, requests);
      } catch (error) {
        await finishRequests(client, requests, { error: reasonOf(error) });
        throw error;
      }
    }
  });
}

/** Asks for a rebuild if the model is stale, and returns the reason. */
export function requestIfStale(url: string): Promise<string | undefined> {
  return withDatabase(url, CONNECTION_NAME, async (client) => {
    await lockRebuilds(client);
    const inputs = await gatherInputs(client, []);
    if (inputs.obstacle) throw new Error(inputs.obstacle);
    const reason = whyStale(inputs);
    if (reason) await requestRebuild(client, [], []);
    return reason;
  });
}
