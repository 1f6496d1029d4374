import { steeredWorkload } from '../../../planner/model/doubts.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { counterGrowth, readChanges } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { survey, surveyAppended, tryExpression } from '../../postgres/rows/survey.js';
import { advanceBuild, finishBuild, writePart } from '../../postgres/store/builds.js';
import { type Basis, listModels, piecesAt, type TableBasis } from '../../postgres/store/models.js';
import { readRequests } from '../../postgres/store/rebuilds.js';
import { describeSetAside, type SetAside, setAside } from '../../postgres/store/set-aside.js';
import { columnSignature, groupName } from '../versions/signatures.js';
import { type Action, allWork, isRead, type Work } from './actions.js';
import { batchesOf, cellsToRead } from './batches.js';
import type { JobContext } from './context.js';
import { withEarlierDoubted } from './doubted.js';
import { gatherInputs, type Inputs } from './inputs.js';
import { leastWork, STRAY } from './staleness.js';

/** What a build is to do. Tables that it reads have been surveyed. */
export interface Plan extends Omit<Inputs, 'previous'>, Work {
  readonly previous: Pick<Basis, 'tables' | 'groups'>;
  /** The version in use when it began. */
  readonly version?: number;
  /** Each table's columns, before the survey left out any expression. */
  readonly signatures: readonly string[];
  /** By table, before any of it is read. */
  readonly marks: readonly { readonly stamp: number; readonly deletes: number }[];
  /** Only the statements on tables that are not kept, and steered to what is doubted. The part `workload` has them all. */
  readonly workload: Inputs['workload'];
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

/** A sample has keys that no list has, so the groups of a table that has come to be sampled cannot be folded. */
function withoutKeyLists(inputs: Inputs, { groups }: Work, id: number): Inputs {
  const keyLists = { ...inputs.keyLists };
  for (const keys of groups) if (keys.some(({ table }) => table === id)) delete keyLists[groupName(keys)];
  return { ...inputs, keyLists };
}

/** Surveys the tables that are to be read. What that finds may rule out a fold, and then the work is decided again. */
async function surveyedWork({ client, read }: JobContext, given: Inputs, first: Work) {
  const [tables, misplaced] = [[...given.tables], new Set<number>()];
  const surveyedFor: Action[] = [];
  let [inputs, work] = [given, first];
  const next = () => work.actions.findIndex((action, place) => isRead(action) && action !== surveyedFor[place]);
  for (let place = next(); place >= 0; place = next()) {
    const table = given.tables[place];
    surveyedFor[place] = work.actions[place];
    const found = await read(async (reader) =>
      work.actions[place] === 'fold'
        ? surveyToFold(client, reader, table, inputs)
        : withoutFailing(client, reader, await survey(reader, table), inputs.resting),
    );
    tables[place] = found ?? table;
    if (!found) misplaced.add(table.id);
    else if ((found.share ?? 1) < 1 && work.groupActions.includes('fold'))
      inputs = withoutKeyLists(inputs, work, table.id);
    else continue;
    work = leastWork(inputs, misplaced);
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
  const changed = new Set(surveyed.tables.flatMap(({ id }, place) => (surveyed.actions[place] === 'keep' ? [] : id)));
  const plan: Plan = {
    ...inputs,
    ...surveyed,
    ...jobsFor(surveyed.tables, surveyed),
    previous: { tables: inputs.previous.tables, groups: inputs.previous.groups },
    workload: steeredWorkload(inputs.workload, doubted).filter(({ shape }) =>
      shape.scans.some(({ table }) => changed.has(table)),
    ),
    signatures: inputs.tables.map(columnSignature),
    doubted,
    version,
    marks,
  };
  await writePart(client, build, 'workload', inputs.workload);
  await advanceBuild(client, build, plan, { stage: 'allot', children: [...plan.groupJobs.keys()] });
}
