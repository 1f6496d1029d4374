import { buildGroup, buildTable } from '../../../planner/build/build-model.js';
import { divideBudget } from '../../../planner/build/table-budgets.js';
import type { LearnedGroup } from '../../../planner/learn/keys/learn-group.js';
import type { TableBudget } from '../../../planner/learn/learn-table.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import { sourceOf } from '../../postgres/rows/row-source.js';
import { advanceBuild, missingParts, readPart, writePart } from '../../postgres/store/builds.js';
import { groupPiece, tableIn } from '../../postgres/store/model-format.js';
import { piecesAt } from '../../postgres/store/models.js';
import { unpack } from '../../postgres/store/packing.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import type { JobContext } from './context.js';
import { type GroupPart, peakBytes, tablePart } from './parts.js';
import type { Plan } from './plan.js';
import { drawTrials, scoreTable } from './validation.js';

/** The places of a batch that an earlier start of its job has not finished. */
async function placesLeft({ client, build }: JobContext, kind: string, places: readonly number[]): Promise<number[]> {
  const nameOf = (place: number) => `${kind} ${place}`;
  const missing = await missingParts(client, build, places.map(nameOf));
  return places.filter((place) => missing.has(nameOf(place)));
}

async function learnGroupPart({ client, build, read, begin }: JobContext, plan: Plan, place: number): Promise<void> {
  const members = plan.groups[place];
  const largest = plan.tables.findLast(({ id }) => members.some(({ table }) => table === id));
  await begin(`group ${place}`, largest?.id as number);
  const table = plan.tables.find(({ id }) => id === members[0].table);
  const names = members[0].columns.map((column) => table?.columns.find(({ id }) => id === column)?.name);
  await reportStep(client, build.requests, `learning the keys of ${table?.name}(${names.join(', ')})`);

  const learned = await read((reader) => buildGroup({ ...plan, source: sourceOf(reader, plan.tables) }, members));
  // A job that runs twice must not mix two readings, so the first that is written counts.
  const isFirst = await writePart(client, build, `keys ${place}`, learned);
  const { group } = isFirst ? learned : await readPart<LearnedGroup>(client, build, `keys ${place}`);
  const part: GroupPart = { piece: await groupPiece(group), peakBytes: peakBytes() };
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
    groups.push(await unpack((await readPart<GroupPart>(client, build, `group ${place}`)).piece));
  const tables = plan.tables.map((table, place) =>
    plan.actions[place] === 'keep' ? { ...table, size: Infinity } : table,
  );
  const budgets =
    plan.tableJobs.length > 0
      ? await read((reader) => divideBudget({ ...plan, tables, source: sourceOf(reader, tables) }, groups))
      : [];
  await advanceBuild(client, build, budgets, { stage: 'publish', children: [...plan.tableJobs.keys()] });
}

/** The groups that a table is a member of, each in its place. */
async function groupsOf({ client, build }: JobContext, plan: Plan, id: number): Promise<(LearnedGroup | undefined)[]> {
  const groups: (LearnedGroup | undefined)[] = [];
  for (const [place, members] of plan.groups.entries())
    groups.push(members.some(({ table }) => table === id) ? await readPart(client, build, `keys ${place}`) : undefined);
  return groups;
}

export async function learnTables(context: JobContext, job: number): Promise<void> {
  const { client, build, read, begin } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  const budgets = await readPart<TableBudget[]>(client, build, 'allot');
  const pieces = await piecesAt(client, plan.version);
  for (const place of await placesLeft(context, 'table', plan.tableJobs[job])) {
    const [table, isCount] = [plan.tables[place], plan.actions[place] === 'count'];
    await begin(`table ${place}`, table.id);
    await reportStep(client, build.requests, `${isCount ? 'counting' : 'learning'} table ${table.name}`);
    const [groups, previous] = [await groupsOf(context, plan, table.id), await tableIn(pieces, table.id)];
    const trials = await read((reader) => drawTrials(reader, table, plan.workload));
    const learned = await read((reader) => {
      const options = { ...plan, source: sourceOf(reader, plan.tables) };
      return buildTable(options, table, groups, budgets[place], isCount ? previous : undefined);
    });
    const part = await tablePart(plan, learned, scoreTable(learned, previous, trials));
    await writePart(client, build, `table ${place}`, part);
  }
}
