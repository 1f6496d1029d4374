import pg from 'pg';
import type { OpenPredicate } from '../../../planner/explain/fill/template.js';
import { type Filter, type Query, type ScanColumn, withEquality } from '../../../planner/model/query.js';
import { COLUMN_TYPES, isText } from '../../../planner/model/values/kinds.js';
import { equalityIn, type NamedColumn, operandsOf, type Term, termIn } from '../../../sql/parse/deparsed.js';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { codeOf } from '../connect/errors.js';
import { inRestricted } from '../connect/user-code.js';
import { tableSql } from '../rows/table-sql.js';
import { explain, type PlanNode, plannedRows } from './explain.js';
import { ownParameters, parametersIn, withParametersAsLiterals } from './plan-parameters.js';

/* Where no hook can run, a statement's scans, filters and joins are read from its plan. */

export interface ExplainedScan {
  readonly alias: string;
  readonly table: CatalogTable;
  /** The text of each of its filters: those of the query first, and then those that could not be read. */
  readonly conditions: readonly string[];
}

/** Scans that inner joins connect. */
export interface ExplainedJoin {
  readonly query: Query;
  readonly scans: readonly ExplainedScan[];
  /** The join conditions that are not in the query. */
  readonly rest: readonly string[];
}

/** The tables to look for in a plan, and the rows that each scan has before its filters. */
export interface PlanTables {
  readonly tables: readonly CatalogTable[];
  sizeOf(scan: ExplainedScan): Promise<number>;
}

/** Under these, each scan shows all its filters, and no join hides in a probe. */
export const PLAIN_PLANS = ['indexscan', 'indexonlyscan', 'bitmapscan', 'tidscan', 'nestloop', 'partitionwise_join']
  .map((method) => `SET LOCAL enable_${method} = off`)
  .concat('SET LOCAL max_parallel_workers_per_gather = 0', 'SET LOCAL standard_conforming_strings = on')
  .join(';');
/** The type of a constant is not on the search_path. */
const UNDEFINED_TYPE = '42704';
const PASSING_THROUGH = ['Hash', 'Sort', 'Materialize'];

/** PostgreSQL's own estimate of a scan's rows under some of its conditions. */
export function stockRows(
  client: Client,
  { table, alias }: ExplainedScan,
  conditions: readonly string[],
): Promise<number> {
  return plannedRows(client, `${tableSql(table)} ${pg.escapeIdentifier(alias)}`, conditions);
}

const conditionsOf = (node: PlanNode, ...names: string[]) =>
  names.flatMap((name) => (node[name] ? operandsOf(node[name] as string, 'AND') : []));

/** Gathers the nodes that inner joins connect, and starts a new region below any other node. */
function gather(node: PlanNode, region: PlanNode[], regions: PlanNode[][]): void {
  const isThrough = node['Join Type'] === 'Inner' || PASSING_THROUGH.includes(node['Node Type'] as string);
  if (isThrough || node['Node Type'] === 'Seq Scan') region.push(node);
  for (const child of node.Plans ?? []) {
    const isInput = isThrough && /^(Outer|Inner)$/.test(child['Parent Relationship'] as string);
    gather(child, isInput ? region : regions[regions.push([]) - 1], regions);
  }
}

async function filterOf(client: Client, term: Term, alias: string, table: CatalogTable): Promise<Filter | undefined> {
  if ('parts' in term) {
    const parts: (Filter | undefined)[] = [];
    for (const part of term.parts) parts.push(await filterOf(client, part, alias, table));
    return parts.includes(undefined) ? undefined : { ...term, parts: parts as Filter[] };
  }
  const column = table.columns.find(({ name }) => name === term.column.name && alias === term.column.alias);
  if (!column || !term.values) return column && { column: column.id, test: term.test, values: [] };
  const parameters = parametersIn(term.values);
  if (parameters) return { column: column.id, test: term.test, values: [], parameters } as OpenPredicate;
  const cell = COLUMN_TYPES[table.baseTypes[column.id]].constant('v', column.type);
  const { rows } = await client
    .query(`SELECT ${OWN_STATEMENT} (${cell})::text AS cell FROM pg_catalog.unnest(${term.values}) v`)
    .catch((error) => (codeOf(error) === UNDEFINED_TYPE ? { rows: [{ cell: null }] } : Promise.reject(error)));
  if (rows.some(({ cell }) => cell === null)) return undefined;
  return { column: column.id, test: term.test, values: rows.map(({ cell }) => (isText(column) ? cell : Number(cell))) };
}

async function joinOf(
  client: Client,
  region: readonly PlanNode[],
  { tables, sizeOf }: PlanTables,
  own: ReadonlySet<number>,
): Promise<ExplainedJoin> {
  const scans: ExplainedScan[] = [];
  const asked: Query['scans'][number][] = [];
  for (const node of region) {
    const table = tables.find(({ schema, name }) => schema === node.Schema && name === node['Relation Name']);
    if (!table || table.obstacle) continue;
    const [alias, filters, read, unread] = [node.Alias as string, [] as Filter[], [] as string[], [] as string[]];
    for (const text of conditionsOf(node, 'Filter')) {
      const term = termIn(withParametersAsLiterals(text, own));
      const filter = term && (await filterOf(client, term, alias, table));
      if (filter) filters.push(filter);
      (filter ? read : unread).push(text);
    }
    const scan = { alias, table, conditions: [...read, ...unread] };
    scans.push(scan);
    asked.push({ table: table.id, tuples: await sizeOf(scan), filters });
  }

  const known = new Map<string, ScanColumn>();
  function columnOf({ alias, name }: NamedColumn): ScanColumn | undefined {
    const scan = scans.findIndex((one) => one.alias === alias);
    const column = scans[scan]?.table.columns.find((one) => one.name === name)?.id;
    if (column !== undefined && !known.has(`${scan} ${column}`)) known.set(`${scan} ${column}`, { scan, column });
    return known.get(`${scan} ${column}`);
  }
  let equalities: ScanColumn[][] = [];
  const rest: string[] = [];
  for (const text of region.flatMap((node) => conditionsOf(node, 'Hash Cond', 'Merge Cond', 'Join Filter'))) {
    const [a, b] = equalityIn(text)?.map(columnOf) ?? [];
    if (a && b) equalities = withEquality(equalities, a, b);
    else rest.push(text);
  }
  return { query: { scans: asked, equalities }, scans, rest };
}

/** Takes a verbose plan made under `PLAIN_PLANS`. A test against parameters becomes an `OpenPredicate`. */
export async function joinsInPlan(client: Client, plan: PlanNode, tables: PlanTables): Promise<ExplainedJoin[]> {
  const regions: PlanNode[][] = [[]];
  gather(plan, regions[0], regions);
  const [own, joins] = [ownParameters(plan), [] as ExplainedJoin[]];
  for (const region of regions) joins.push(await joinOf(client, region, tables, own));
  return joins;
}

/** Plans a statement without running it. */
export function explainJoins(client: Client, sql: string, tables: readonly CatalogTable[]): Promise<ExplainedJoin[]> {
  return inRestricted(client, null, async () => {
    await client.query(PLAIN_PLANS);
    const { Plan } = await explain(client, sql, 'VERBOSE');
    const joins = await joinsInPlan(client, Plan, { tables, sizeOf: (scan) => stockRows(client, scan, []) });
    return joins.filter(({ query }) => query.equalities.length > 0);
  });
}
