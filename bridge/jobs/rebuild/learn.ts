import { buildGroup, buildTable, memberOf, withSample } from '../../../planner/build/build-model.js';
import { divideBudget } from '../../../planner/build/table-budgets.js';
import { foldGroup } from '../../../planner/learn/fold/fold-group.js';
import { foldTable, followGroups } from '../../../planner/learn/fold/fold-table.js';
import type { LearnedGroup } from '../../../planner/learn/keys/learn-group.js';
import type { TableBudget } from '../../../planner/learn/learn-table.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { sourceOf } from '../../postgres/rows/row-source.js';
import { advanceBuild, missingParts, readPart, writePart } from '../../postgres/store/builds.js';
import { readKeyList } from '../../postgres/store/key-lists.js';
import { groupPiece } from '../../postgres/store/model-format.js';
import { openModel } from '../../postgres/store/models.js';
import { unpack } from '../../postgres/store/packing.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { groupName } from '../versions/signatures.js';
import { type Action, isRead } from './actions.js';
import type { JobContext } from './context.js';
import { earlierTable, type GroupPart, peakBytes, present, type TablePart, tablePart } from './parts.js';
import type { Plan } from './plan.js';
import { drawTrials, scoreTable } from './validation.js';

/** The places of a batch that an earlier start of its job has not finished. */
async function placesLeft({ client, build }: JobContext, kind: string, places: readonly number[]): Promise<number[]> {
  const nameOf = (place: number) => `${kind} ${place}`;
  const missing = await missingParts(client, build, places.map(nameOf));
  return places.filter((place) => missing.has(nameOf(place)));
}

async function readGroup({ client, read }: JobContext, plan: Plan, group: number): Promise<LearnedGroup> {
  const keys = plan.groups[group];
  if (plan.groupActions[group] === 'learn')
    return read((reader) => buildGroup({ ...plan, source: sourceOf(reader, plan.tables) }, keys));
  const earlier = await readKeyList(client, plan.keyLists[groupName(keys)]);
  const changed = keys.flatMap((key, place) => {
    const action = plan.actions[plan.tables.findIndex(({ id }) => id === key.table)];
    return isRead(action) ? { ...memberOf(plan, key), place, isAppended: action === 'fold' } : [];
  });
  return read((reader) => foldGroup(sourceOf(reader, plan.tables), earlier, changed));
}

/** With their old rows, even where only the new ones are to be folded in. */
const wholeTables = ({ tables, neighbours }: Plan) =>
  [...tables, ...neighbours].map((one) => ({ ...one, after: undefined }));

async function learnGroupPart(context: JobContext, plan: Plan, place: number): Promise<void> {
  const { client, build, begin, read } = context;
  const members = plan.groups[place];
  const largest = plan.tables.findLast(({ id }) => members.some(({ table }) => table === id));
  await begin(`group ${place}`, largest?.id as number);
  const table = plan.tables.find(({ id }) => id === members[0].table);
  const names = members[0].columns.map((column) => table?.columns.find(({ id }) => id === column)?.name);
  await reportStep(client, build.requests, `learning the keys of ${table?.name}(${names.join(', ')})`);

  const learned = await readGroup(context, plan, place);
  // A job that runs twice must not mix two readings, so the first that is written counts.
  const isFirst = await writePart(client, build, `keys ${place}`, learned);
  const first = isFirst ? learned : await readPart<LearnedGroup>(client, build, `keys ${place}`);
  const tables = wholeTables(plan);
  const group = first.sampled
    ? await read((reader) => withSample({ ...plan, tables, source: sourceOf(reader, tables) }, first))
    : first.group;
  const part: GroupPart = { piece: await groupPiece(group), hasCounts: !!first.counts, peakBytes: peakBytes() };
  await writePart(client, build, `group ${place}`, part);
}

export async function learnGroups(context: JobContext, job: number): Promise<void> {
  const plan = await readPart<Plan>(context.client, context.build, 'plan');
  for (const place of await placesLeft(context, 'group', plan.groupJobs[job]))
    await learnGroupPart(context, plan, place);
}

/** Divides the model's size limit among the tables. */
export async function assignBudgets({ client, build, read }: JobContext): Promise<void> {
  const plan = await readPart<Plan>(client, build, 'plan');
  const groups: KeyGroup[] = [];
  for (const place of plan.groupJobs.flat().sort((a, b) => a - b))
    groups.push(await unpack((await readPart<GroupPart>(client, build, `group ${place}`)).piece.body));
  const whole = new Map(
    plan.tables.flatMap((table, place) => (isRead(plan.actions[place]) && !table.after ? [[table.id, table]] : [])),
  );
  const tables = plan.roster.map((unread) => whole.get(unread.id) ?? unread);
  const all = await read((reader) =>
    divideBudget({ tables, source: sourceOf(reader, plan.tables) }, groups, plan.modelBytes),
  );
  const budgetOf = new Map(tables.map(({ id }, place) => [id, all[place]]));
  const budgets = plan.tables.map(({ id }) => budgetOf.get(id));
  await advanceBuild(client, build, budgets, { stage: 'publish', children: [...plan.tableJobs.keys()] });
}

/** The groups that a table is a member of and that this build has made, each in its place. */
async function groupsOf({ client, build }: JobContext, plan: Plan, id: number): Promise<(LearnedGroup | undefined)[]> {
  const groups: (LearnedGroup | undefined)[] = [];
  for (const [place, members] of plan.groups.entries()) {
    const isMade = plan.groupActions[place] !== 'keep' && members.some(({ table }) => table === id);
    groups.push(isMade ? await readPart(client, build, `keys ${place}`) : undefined);
  }
  return groups;
}

const DOING: Record<Action, string> = {
  keep: 'keeping',
  follow: 'adding key classes to',
  fold: 'adding new rows to',
  count: 'counting',
  learn: 'learning',
};

/** `previous` refers to its groups by their places in the plan. */
async function learnTablePart(
  context: JobContext,
  plan: Plan,
  place: number,
  budget: TableBudget,
  previous: LearnedTable | undefined,
): Promise<TablePart> {
  const [table, action] = [plan.tables[place], plan.actions[place]];
  const groups = await groupsOf(context, plan, table.id);
  if (action === 'follow') return tablePart(plan, followGroups(present(previous), groups));
  const trials = await context.read((reader) => drawTrials(reader, table, plan.workload));
  const learned = await context.read((reader) => {
    if (action === 'fold') return foldTable(sourceOf(reader, [table]), table, groups, present(previous));
    // A comparison across a join needs the old rows of the other table too.
    const source = sourceOf(reader, wholeTables(plan));
    return buildTable({ ...plan, source }, table, groups, budget, action === 'count' ? previous : undefined);
  });
  return tablePart(plan, learned, scoreTable(learned, previous, trials));
}

export async function learnTables(context: JobContext, job: number): Promise<void> {
  const { client, build, begin } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  const budgets = await readPart<TableBudget[]>(client, build, 'allot');
  const earlier = await openModel(client, plan.version);
  for (const place of await placesLeft(context, 'table', plan.tableJobs[job])) {
    const { id, name } = plan.tables[place];
    await begin(`table ${place}`, id);
    await reportStep(client, build.requests, `${DOING[plan.actions[place]]} table ${name}`);
    const previous = await earlierTable(plan, earlier, id);
    await writePart(
      client,
      build,
      `table ${place}`,
      await learnTablePart(context, plan, place, budgets[place], previous),
    );
  }
}
