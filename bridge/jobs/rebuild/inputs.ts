import { withAskedColumns } from '../../../planner/build/asked-columns.js';
import { withoutIdleColumns } from '../../../planner/build/idle-columns.js';
import { parseWorkload } from '../../../sql/parse/workload.js';
import { type Catalog, type CatalogTable, readCatalog } from '../../postgres/catalog/catalog.js';
import { type TableExpression, withExpressions } from '../../postgres/catalog/expressions.js';
import type { Client } from '../../postgres/connect/connection.js';
import { followAlters } from '../../postgres/store/exclusions.js';
import { chooseExpressions, cleanExpressions, readExpressions } from '../../postgres/store/expressions.js';
import { storedKeyLists } from '../../postgres/store/key-lists.js';
import { readBasis } from '../../postgres/store/models.js';
import { keepReadings, readReadings } from '../../postgres/store/readings.js';
import type { RebuildRequest } from '../../postgres/store/rebuilds.js';
import { readSetAside, type SetAside } from '../../postgres/store/set-aside.js';
import { withEarlier } from '../workload/remembered.js';
import { takeSnapshot } from '../workload/snapshot.js';
import { withContradictions } from './contradicted.js';
import { readDoubted } from './doubted.js';
import { keptColumns } from './spending.js';
import { type Evidence, type OwnNeeds, ownNeeds } from './staleness.js';

/** What a rebuild would learn from, now. */
export interface Inputs extends Evidence, OwnNeeds {
  /** The tables and expressions that have failed, and are not to be tried now. */
  readonly resting: readonly SetAside[];
  readonly statements: number;
  readonly skipped: number;
  readonly notes: readonly string[];
  /** Why pg_stat_statements could not be read, if so. */
  readonly obstacle?: string;
}

/** The schedule waits before it tries again. A request by hand tries at once, except what was slow and is not named. */
function isResting({ id, failedAt, isSlow, isDue }: SetAside, requests: readonly RebuildRequest[]): boolean {
  if (requests.some(({ requestedAt }) => requestedAt <= failedAt)) return true;
  return !isDue && !requests.some(({ tables, leastWork }) => tables.includes(id) || !(leastWork || isSlow));
}

function notesOn({ tables }: Catalog, wanted: ReadonlySet<number>, named: readonly number[]): string[] {
  return [
    ...[...tables.values()].flatMap(({ id, schema, name, obstacle }) =>
      wanted.has(id) && obstacle ? `${schema}.${name} was not learned: ${obstacle}` : [],
    ),
    ...named.flatMap((id) => (tables.has(id) ? [] : `relation ${id} was not learned: it is not a user's table`)),
  ];
}

/** The smallest first. */
async function withTheirExpressions(
  client: Client,
  tables: readonly CatalogTable[],
  candidates: readonly TableExpression[],
): Promise<CatalogTable[]> {
  const byTable = new Map<number, TableExpression[]>();
  for (const one of candidates) if (!byTable.get(one.table)?.push(one)) byTable.set(one.table, [one]);
  const extended: CatalogTable[] = [];
  for (const table of tables.toSorted((a, b) => a.pages - b.pages)) {
    const own = byTable.get(table.id);
    extended.push(own ? withExpressions(table, await chooseExpressions(client, table, own)) : table);
  }
  return extended;
}

/** With no requests, it is for the schedule's check. */
export async function gatherInputs(client: Client, requests: readonly RebuildRequest[]): Promise<Inputs> {
  await followAlters(client);
  const catalog = await readCatalog(client);
  const previous = await readBasis(client);
  const { statements, obstacle } = await takeSnapshot(client);
  const given = requests.flatMap((request) => request.statements.map((sql) => ({ sql, weight: 1 })));
  const readings = await readReadings(client);
  const parsed = await parseWorkload(
    [...statements.map(({ sql, ...rest }) => ({ ...rest, sql: sql ?? '' })), ...given],
    catalog.findRelation,
    readings,
  );
  await keepReadings(client, readings, parsed.readings);
  const workload = withEarlier(parsed.entries, previous);

  const setAside = await readSetAside(client);
  const resting = setAside.filter((one) => isResting(one, requests));
  const named = requests.flatMap((request) => request.tables);
  const wanted = new Set([
    ...named,
    ...[...previous.tables, ...setAside].map(({ id }) => id),
    ...workload.flatMap(({ shape }) => shape.scans.map(({ table }) => table)),
  ]);
  const learnable = [...catalog.tables.values()].filter(
    ({ id, obstacle }) =>
      wanted.has(id) && !obstacle && !resting.some((one) => one.id === id && one.expression === null),
  );

  await cleanExpressions(client, catalog.tables);
  const expressions = [
    ...(await readExpressions(client)),
    ...parsed.expressions.map((found) => ({ ...found, zone: '' })),
  ];
  const lists = await storedKeyLists(client);
  const tables = withAskedColumns(await withTheirExpressions(client, learnable, expressions), workload);
  // The hooks see uses of a column that parsing does not, as in DISTINCT or in a later arm of a UNION.
  const shapes = [...workload.map(({ shape }) => shape), ...statements.flatMap(({ sent }) => sent)];
  const inputs = {
    previous,
    keyLists: Object.fromEntries(Object.entries(previous.keyLists ?? {}).filter(([, { id }]) => lists.has(id))),
    tables: withoutIdleColumns(tables, shapes, keptColumns(previous, named)),
    resting,
    workload,
    doubted: await readDoubted(client),
    due: statements.flatMap(({ isDue, sent }) =>
      (isDue ? sent : []).flatMap(({ scans }) => scans.map(({ table }) => table)),
    ),
    statements: parsed.statements,
    skipped: parsed.skipped,
    notes: notesOn(catalog, wanted, named),
    obstacle,
  };
  const isUpdate = requests.every(({ leastWork }) => leastWork);
  const { groups, needs } = ownNeeds(inputs);
  return { ...inputs, groups, needs: isUpdate ? await withContradictions(client, inputs, needs) : needs };
}
