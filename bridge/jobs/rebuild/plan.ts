import type { UnreadTable } from '../../../planner/build/table-budgets.js';
import { steeredWorkload } from '../../../planner/model/doubts.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { counterGrowth, readChanges } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { surveyAppended } from '../../postgres/rows/appended.js';
import { survey, tryExpression } from '../../postgres/rows/survey.js';
import { advanceBuild, finishBuild, writePart } from '../../postgres/store/builds.js';
import { listModels, openModel, type TableBasis } from '../../postgres/store/models.js';
import { hasAllPieces } from '../../postgres/store/pieces.js';
import { readRequests } from '../../postgres/store/rebuilds.js';
import { describeSetAside, type SetAside, setAside } from '../../postgres/store/set-aside.js';
import { columnSignature, groupName } from '../versions/signatures.js';
import { allWork, isRead, type Work } from './actions.js';
import { jobsFor } from './batches.js';
import type { JobContext } from './context.js';
import { withEarlierDoubted } from './doubted.js';
import { gatherInputs, type Inputs } from './inputs.js';
import { modelBytes } from './spending.js';
import { leastWork, STRAY } from './staleness.js';

/** What a build is to do. It has only the tables that are not kept, and their groups. Those that it reads are surveyed. */
export interface Plan extends Work, Pick<Inputs, 'tables' | 'keyLists' | 'doubted'> {
  /** The tables that are kept, and that a key sample of this build reads. */
  readonly neighbours: readonly CatalogTable[];
  /** The version in use when it began. */
  readonly version?: number;
  /** By group: its place in that version, or -1. */
  readonly earlierPlaces: readonly number[];
  /** Each table's columns, before the survey left out any expression. */
  readonly signatures: readonly string[];
  /** By table, before any of it is read. */
  readonly marks: readonly { readonly stamp: number; readonly deletes: number }[];
  /** The statements on its tables, steered to what is doubted. */
  readonly workload: Inputs['workload'];
  /** The places of the groups and the tables that are not kept, by the job that makes them. */
  readonly groupJobs: readonly (readonly number[])[];
  readonly tableJobs: readonly (readonly number[])[];
  /** Every table of the new model, in its order, and the bytes that they may take together. */
  readonly roster: readonly UnreadTable[];
  readonly modelBytes: number;
}

/** What else the new version records. Only the job that publishes it reads this. */
export interface Outline extends Pick<Inputs, 'workload' | 'keyLists' | 'statements' | 'skipped' | 'notes'> {
  /** The names of all its groups, in their order. */
  readonly groups: readonly string[];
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
  const appended = await surveyAppended(reader, table, then.lastRows ?? {});
  if (!appended) return undefined;
  const [found = 0, inserts] = [appended.size, counterGrowth(table.inserts, then.inserts)];
  if (Math.abs(found - inserts) > STRAY * inserts) return undefined;
  const { columns } = await withoutFailing(client, reader, appended, resting);
  return columns.length === table.columns.length ? { ...appended, size: then.rows + found } : undefined;
}

/** A sample has keys that no list has, so the groups of a table that has come to be sampled cannot be folded. */
function withoutKeyLists(inputs: Inputs, { groups }: Work, sampled: ReadonlySet<number>): Inputs {
  const keyLists = { ...inputs.keyLists };
  for (const keys of groups) if (keys.some(({ table }) => sampled.has(table))) delete keyLists[groupName(keys)];
  return { ...inputs, keyLists };
}

/** Surveys the tables that are to be read. What that finds may rule out a fold, and then the work is decided again. */
async function surveyedWork(
  { client, read }: JobContext,
  inputs: Inputs,
  first: Work,
): Promise<Work & Pick<Inputs, 'tables'>> {
  const surveys = new Map<number, { readonly isFold: boolean; readonly table: CatalogTable }>();
  const [misplaced, sampled] = [new Set<number>(), new Set<number>()];
  for (let work = first; ; work = leastWork(withoutKeyLists(inputs, work, sampled), misplaced)) {
    const known = misplaced.size + sampled.size;
    for (const [place, given] of inputs.tables.entries()) {
      const isFold = work.actions[place] === 'fold';
      if (!isRead(work.actions[place]) || surveys.get(given.id)?.isFold === isFold) continue;
      const table = await read(async (reader) =>
        isFold
          ? surveyToFold(client, reader, given, inputs)
          : withoutFailing(client, reader, await survey(reader, given), inputs.resting),
      );
      if (table) surveys.set(given.id, { isFold, table });
      else misplaced.add(given.id);
      if ((table?.share ?? 1) < 1 && work.groupActions.includes('fold')) sampled.add(given.id);
    }
    if (misplaced.size + sampled.size === known)
      return { ...work, tables: inputs.tables.map((table) => surveys.get(table.id)?.table ?? table) };
  }
}

/** Leaves out what is kept, so that the other jobs take no longer for the size of the model. */
async function planOf(
  client: Client,
  inputs: Inputs,
  work: Work & Pick<Inputs, 'tables'>,
  version?: number,
): Promise<Plan> {
  const places = [...work.tables.keys()].filter((place) => work.actions[place] !== 'keep');
  const ids = new Set(places.map((place) => work.tables[place].id));
  const groupPlaces = [...work.groups.keys()].filter((group) => work.groups[group].some(({ table }) => ids.has(table)));
  const ofTables = <T>(all: readonly T[]) => places.map((place) => all[place]);
  const ofGroups = <T>(all: readonly T[]) => groupPlaces.map((place) => all[place]);
  const [tables, groups] = [ofTables(work.tables), ofGroups(work.groups)];
  const drifts = { tables: ofTables(work.drifts.tables), groups: ofGroups(work.drifts.groups) };
  const own = {
    groups,
    sampled: ofGroups(work.sampled),
    groupActions: ofGroups(work.groupActions),
    actions: ofTables(work.actions),
    drifts,
  };
  const [names, sampled] = [groups.map(groupName), new Set(own.sampled.flat())];
  const doubted = withEarlierDoubted(inputs.doubted, inputs.previous);
  return {
    ...own,
    ...jobsFor(tables, own),
    tables,
    neighbours: work.tables.filter(({ id }) => !ids.has(id) && sampled.has(id)),
    version,
    earlierPlaces: names.map((name) => inputs.previous.groups?.indexOf(name) ?? -1),
    keyLists: Object.fromEntries(
      names.flatMap((name) => (inputs.keyLists[name] ? [[name, inputs.keyLists[name]]] : [])),
    ),
    doubted: doubted.filter(({ table }) => ids.has(table)),
    workload: steeredWorkload(inputs.workload, doubted).filter(({ shape }) =>
      shape.scans.some(({ table }) => ids.has(table)),
    ),
    signatures: ofTables(inputs.tables).map(columnSignature),
    marks: (await readChanges(client, tables)).map(({ stamp, deletes }) => ({ stamp, deletes })),
    roster: work.tables.map(({ id, columns }) => ({ id, width: columns.length })),
    modelBytes: await modelBytes(client, work.tables),
  };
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
  const buildsOn = mayBuildOn && (await openModel(client, version)) && (await hasAllPieces(client, version));
  if (buildsOn && !work.reason) return finishBuild(client, build, async () => ({ version }));

  const surveyed = await surveyedWork(context, inputs, buildsOn ? work : allWork(work));
  const plan = await planOf(client, inputs, surveyed, version);
  const { workload, keyLists, statements, skipped, notes } = inputs;
  const outline: Outline = { workload, keyLists, statements, skipped, notes, groups: surveyed.groups.map(groupName) };
  await writePart(client, build, 'outline', JSON.stringify(outline));
  await advanceBuild(client, build, plan, { stage: 'allot', children: [...plan.groupJobs.keys()] });
}
