import { buildGroup, buildTable } from '../../../planner/build/build-model.js';
import { divideBudget } from '../../../planner/build/table-budgets.js';
import type { LearnedGroup } from '../../../planner/learn/keys/learn-group.js';
import type { TableBudget } from '../../../planner/learn/learn-table.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { withReader } from '../../postgres/rows/reader.js';
import { sourceOf } from '../../postgres/rows/row-source.js';
import { advanceBuild, readPart, writePart } from '../../postgres/store/builds.js';
import { modelAt } from '../../postgres/store/models.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { groupsToRead, type JobContext, type Plan } from './plan.js';
import { drawTrials, type Trial } from './validation.js';

export interface GroupPart {
  readonly group: KeyGroup;
  readonly peakBytes: number;
}

export interface TablePart {
  readonly table: LearnedTable;
  readonly trials: readonly Trial[];
  readonly peakBytes: number;
}

export const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

export async function learnGroupPart(context: JobContext, place: number): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  const [{ table: id, columns }] = plan.groups[place];
  const table = plan.tables.find((one) => one.id === id);
  const names = columns.map((column) => table?.columns.find((one) => one.id === column)?.name);
  await reportStep(client, build.requests, `learning the keys of ${table?.name}(${names.join(', ')})`);

  const learned = await withReader(context, client, (reader) =>
    buildGroup({ ...plan, source: sourceOf(reader, plan.tables) }, plan.groups[place]),
  );
  // One part, so that a job that runs twice cannot mix two readings. The second is its summary.
  await writePart(client, build, `keys ${place}`, learned);
  const { group } = await readPart<LearnedGroup>(client, build, `keys ${place}`);
  await writePart(client, build, `group ${place}`, { group, peakBytes: peakBytes() } satisfies GroupPart);
}

/** Divides the model's size limit among the tables. */
export async function assignBudgets(context: JobContext): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  const groups: KeyGroup[] = [];
  for (const place of groupsToRead(plan))
    groups.push((await readPart<GroupPart>(client, build, `group ${place}`)).group);
  const children = [...plan.tables.keys()].filter((place) => plan.actions[place] !== 'keep');
  const tables = plan.tables.map((table, place) => (children.includes(place) ? table : { ...table, size: Infinity }));
  const budgets =
    children.length > 0
      ? await withReader(context, client, (reader) =>
          divideBudget({ ...plan, tables, source: sourceOf(reader, tables) }, groups),
        )
      : [];
  // The largest first, so that several workers finish together.
  await advanceBuild(client, build, budgets, { stage: 'publish', children: children.reverse() });
}

export async function learnTablePart(context: JobContext, place: number): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  const budgets = await readPart<TableBudget[]>(client, build, 'allot');
  const [table, isCount] = [plan.tables[place], plan.actions[place] === 'count'];
  await reportStep(client, build.requests, `${isCount ? 'counting' : 'learning'} table ${table.name}`);

  const groups: (LearnedGroup | undefined)[] = [];
  for (const [group, members] of plan.groups.entries())
    groups.push(
      members.some((key) => key.table === table.id) ? await readPart(client, build, `keys ${group}`) : undefined,
    );
  const previous = isCount
    ? (await modelAt(client, plan.version))?.tables.find(({ id }) => id === table.id)
    : undefined;
  const part = await withReader(
    context,
    client,
    async (reader): Promise<TablePart> => ({
      trials: await drawTrials(reader, table, plan.workload),
      table: await buildTable(
        { ...plan, source: sourceOf(reader, plan.tables) },
        table,
        groups,
        budgets[place],
        previous,
      ),
      peakBytes: peakBytes(),
    }),
  );
  await writePart(client, build, `table ${place}`, part);
}
