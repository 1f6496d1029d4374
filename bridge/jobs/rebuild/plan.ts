import { steeredWorkload } from '../../../planner/model/doubts.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { readChanges } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { survey, tryExpression } from '../../postgres/rows/survey.js';
import { advanceBuild, finishBuild } from '../../postgres/store/builds.js';
import { listModels, piecesAt } from '../../postgres/store/models.js';
import { readRequests } from '../../postgres/store/rebuilds.js';
import { describeSetAside, type SetAside, setAside } from '../../postgres/store/set-aside.js';
import { columnSignature } from '../versions/signatures.js';
import { batchesOf, cellsToRead } from './batches.js';
import type { JobContext } from './context.js';
import { withEarlierDoubted } from './doubted.js';
import { gatherInputs, type Inputs } from './inputs.js';
import { type Action, leastWork, type Work } from './staleness.js';

/** What a build is to do. Tables that it reads have been surveyed. */
export interface Plan extends Inputs, Work {
  /** The version in use when it began. */
  readonly version?: number;
  /** Each table's columns, before the survey left out any expression. */
  readonly signatures: readonly string[];
  /** By table, before any of it is read. */
  readonly marks: readonly { readonly stamp: number; readonly deletes: number }[];
  /** The workload as it was seen. `workload` is steered to what is doubted. */
  readonly seenWorkload: Inputs['workload'];
  /** The places of the groups and the tables that are not kept, by the job that makes them. */
  readonly groupJobs: readonly (readonly number[])[];
  readonly tableJobs: readonly (readonly number[])[];
}

/** A key is read with a few of its table's columns. */
const COLUMNS_PER_KEY = 4;

function jobsFor({ groups, tables, actions }: Pick<Plan, 'groups' | 'tables' | 'actions'>) {
  const places = [...tables.keys()].filter((place) => actions[place] !== 'keep');
  const keyCells = new Map(places.map((place) => [tables[place].id, cellsToRead(tables[place], COLUMNS_PER_KEY)]));
  return {
    groupJobs: batchesOf(
      [...groups.keys()].filter((group) => keyCells.has(groups[group][0].table)),
      (group) => groups[group].reduce((sum, { table }) => sum + (keyCells.get(table) ?? 0), 0),
    ),
    tableJobs: batchesOf(places, (place) => cellsToRead(tables[place], tables[place].columns.length)),
  };
}

/** The table without the expressions that cannot be learned. */
async function withoutFailing(
  client: Client,
  reader: Client,
  table: CatalogTable,
  resting: readonly SetAside[],
): Promise<CatalogTable> {
  const columns = table.columns.filter(({ expression }) => !expression);
  for (const column of table.columns) {
    const sql = column.expression?.sql;
    if (!sql || resting.some(({ id, expression }) => id === table.id && expression === sql)) continue;
    const failure = await tryExpression(reader, table, column);
    // The reader's connection may have been cut, so the build must start again.
    if (failure?.kind === 'slow') throw failure;
    if (failure) await setAside(client, failure);
    else columns.push(column);
  }
  return { ...table, columns };
}

function surveyAll(
  context: JobContext,
  { tables, resting }: Inputs,
  actions: readonly Action[],
): Promise<CatalogTable[]> {
  if (actions.every((action) => action === 'keep')) return Promise.resolve([...tables]);
  return context.read(async (reader) => {
    const surveyed: CatalogTable[] = [];
    for (const [i, table] of tables.entries())
      surveyed.push(
        actions[i] === 'keep'
          ? table
          : await withoutFailing(context.client, reader, await survey(reader, table), resting),
      );
    return surveyed;
  });
}

export async function planBuild(context: JobContext): Promise<void> {
  const { client, build } = context;
  const requests = await readRequests(client, build.requests);
  const inputs = await gatherInputs(client, requests);
  if (inputs.obstacle && requests.every(({ statements, tables }) => statements.length + tables.length === 0))
    return finishBuild(client, build, async () => ({ error: inputs.obstacle }));
  // With nothing left to learn, the model in use is better than an empty one.
  const failed = inputs.resting.find(
    ({ expression, failedAt }) => !expression && requests.some(({ requestedAt }) => requestedAt <= failedAt),
  );
  if (failed && inputs.tables.length === 0)
    return finishBuild(client, build, async () => ({ error: `${describeSetAside(failed)}.` }));

  const versions = await listModels(client);
  const version = versions.find(({ state, isBound }) => state === 'usable' && isBound)?.version;
  const work = leastWork(inputs);
  // Only the newest model is the one that the basis describes.
  const mayBuildOn = version && version === versions[0].version && requests.every(({ leastWork }) => leastWork);
  const buildsOn = mayBuildOn && (await piecesAt(client, version));
  if (buildsOn && !work.reason) return finishBuild(client, build, async () => ({ version }));
  const actions = buildsOn ? work.actions : inputs.tables.map((): Action => 'learn');

  const marks = (await readChanges(client, inputs.tables)).map(({ stamp, deletes }) => ({ stamp, deletes }));
  const tables = await surveyAll(context, inputs, actions);
  const doubted = withEarlierDoubted(inputs.doubted, inputs.previous);
  const steered = { doubted, workload: steeredWorkload(inputs.workload, doubted), seenWorkload: inputs.workload };
  const signatures = inputs.tables.map(columnSignature);
  const jobs = jobsFor({ ...work, tables, actions });
  const plan: Plan = { ...inputs, ...work, ...steered, ...jobs, tables, actions, version, signatures, marks };
  await advanceBuild(client, build, plan, { stage: 'allot', children: [...plan.groupJobs.keys()] });
}
