import { steeredWorkload } from '../../../planner/model/doubts.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { counterGrowth, readChanges } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { survey, surveyAppended, tryExpression } from '../../postgres/rows/survey.js';
import { advanceBuild, finishBuild } from '../../postgres/store/builds.js';
import { listModels, piecesAt, type TableBasis } from '../../postgres/store/models.js';
import { readRequests } from '../../postgres/store/rebuilds.js';
import { describeSetAside, type SetAside, setAside } from '../../postgres/store/set-aside.js';
import { columnSignature, groupName } from '../versions/signatures.js';
import { allWork, isRead, type Work } from './actions.js';
import { batchesOf, cellsToRead } from './batches.js';
import type { JobContext } from './context.js';
import { withEarlierDoubted } from './doubted.js';
import { gatherInputs, type Inputs } from './inputs.js';
import { leastWork, STRAY } from './staleness.js';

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

function jobsFor(tables: readonly CatalogTable[], { groups, groupActions, actions }: Work) {
  const keyCells = new Map(tables.map((table) => [table.id, cellsToRead(table, COLUMNS_PER_KEY)]));
  return {
    groupJobs: batchesOf(
      [...groups.keys()].filter((group) => groupActions[group] !== 'keep'),
      (group) => groups[group].reduce((sum, { table }) => sum + (keyCells.get(table) as number), 0),
    ),
    tableJobs: batchesOf(
      [...tables.keys()].filter((place) => actions[place] !== 'keep'),
      (place) => cellsToRead(tables[place], tables[place].columns.length),
    ),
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

/** Returns nothing unless the rows after the table's former last one are about all that were inserted, and can be read. */
async function surveyToFold(client: Client, reader: Client, table: CatalogTable, { previous, resting }: Inputs) {
  const then = previous.tables.find(({ id }) => id === table.id) as TableBasis;
  const appended = await surveyAppended(reader, table, then.lastRow as string);
  const [found = 0, inserts] = [appended.size, counterGrowth(table.inserts, then.inserts)];
  if (Math.abs(found - inserts) > STRAY * inserts) return undefined;
  const { columns } = await withoutFailing(client, reader, appended, resting);
  return columns.length === table.columns.length ? { ...appended, size: then.rows + found } : undefined;
}

/** Surveys the tables that are to be read. What that finds may rule out a fold, and so call for reading more. */
async function surveyedWork({ client, read }: JobContext, given: Inputs, first: Work) {
  const [tables, misplaced] = [[...given.tables], new Set<number>()];
  const surveyed = new Map<number, boolean>();
  let [inputs, work] = [given, first];
  for (let place = 0; place < tables.length; place++) {
    const [table, isFold] = [given.tables[place], work.actions[place] === 'fold'];
    if (!isRead(work.actions[place]) || surveyed.get(place) === isFold) continue;
    const found = await read(async (reader) =>
      isFold
        ? surveyToFold(client, reader, table, inputs)
        : withoutFailing(client, reader, await survey(reader, table), inputs.resting),
    );
    tables[place] = found ?? table;
    surveyed.set(place, isFold);
    if (!found) misplaced.add(table.id);
    // A sample has keys that no list has.
    const isListed = (keys: Work['groups'][number], group: number) =>
      work.groupActions[group] === 'fold' && keys.some((key) => key.table === table.id);
    const lost = (found?.share ?? 1) < 1 ? work.groups.filter(isListed).map(groupName) : [];
    if (found && lost.length === 0) continue;
    inputs = {
      ...inputs,
      keyLists: Object.fromEntries(Object.entries(inputs.keyLists).filter(([name]) => !lost.includes(name))),
    };
    [work, place] = [leastWork(inputs, misplaced), -1];
  }
  return { ...work, tables };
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

  const marks = (await readChanges(client, inputs.tables)).map(({ stamp, deletes }) => ({ stamp, deletes }));
  const surveyed = await surveyedWork(context, inputs, buildsOn ? work : allWork(work));
  const doubted = withEarlierDoubted(inputs.doubted, inputs.previous);
  const steered = { doubted, workload: steeredWorkload(inputs.workload, doubted), seenWorkload: inputs.workload };
  const signatures = inputs.tables.map(columnSignature);
  const jobs = jobsFor(surveyed.tables, surveyed);
  const plan: Plan = { ...inputs, ...surveyed, ...steered, ...jobs, version, signatures, marks };
  await advanceBuild(client, build, plan, { stage: 'allot', children: [...plan.groupJobs.keys()] });
}
