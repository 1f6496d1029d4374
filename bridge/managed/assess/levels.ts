/* Reads a statement's query levels, with their blanks, from its generic plan. */

import { blanksOf, type OpenLevel } from '../../../planner/explain/fill/template.js';
import { type Model, rowCount } from '../../../planner/model/model.js';
import { MAX_SCANS, type ScanSet } from '../../../planner/model/query.js';
import { tokens } from '../../../sql/parse/tokens.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import type { PlanNode } from '../../postgres/diagnostics/explain.js';
import { genericPlan, type OpenStatement } from '../../postgres/diagnostics/generic-plan.js';
import {
  type ExplainedJoin,
  type ExplainedScan,
  joinsInPlan,
  PLAIN_PLANS,
} from '../../postgres/diagnostics/plan-joins.js';

/** Scans that inner or left joins connect. Each scan has only the filters that can be filled, and their conditions. */
export interface Level extends OpenLevel {
  readonly scans: readonly ExplainedScan[];
  /** The scans that a left join may find no match in. */
  readonly nullable: ScanSet;
}

/** A generic plan would prune partitions by the NULLs that stand for its parameters. */
const ALL_PARTITIONS = 'SET LOCAL enable_partition_pruning = off';
const NULLABLE_SIDES: Readonly<Record<string, string>> = { Left: 'Inner', Right: 'Outer' };

/** EXPLAIN numbers a table's partitions after it, as `o_1` and `o_2`. */
function asParentScan(node: PlanNode, tables: readonly CatalogTable[]): PlanNode | undefined {
  const parts = (node.Plans ?? []).map((part) => (part['Node Type'] === 'Sort' ? (part.Plans?.[0] ?? part) : part));
  const ids = parts.map(
    (part) => tables.find(({ schema, name }) => schema === part.Schema && name === part['Relation Name'])?.id ?? 0,
  );
  const [parent] = tables
    .filter((table) => table.partitioned && ids.every((id) => table.parts.includes(id)))
    .sort((a, b) => a.parts.length - b.parts.length);
  const aliases = new Set(parts.map(({ Alias }) => `${Alias}`.replace(/_\d+$/, '')));
  if (!parent || aliases.size !== 1) return undefined;
  const [[Alias], { Alias: own, Filter = '' }] = [aliases, parts[0]];
  const filter = Filter as string;
  const renamed = [...tokens(filter)].reduceRight(
    (text, { start, end }) =>
      text.slice(start, end + 1) === `${own}.` ? text.slice(0, start) + Alias + text.slice(end) : text,
    filter,
  );
  const scan = { 'Node Type': 'Seq Scan', Schema: parent.schema, 'Relation Name': parent.name, Alias, Filter: renamed };
  return { ...node, ...scan, Plans: [] };
}

/** The statement's generic plan, in which a partitioned table is one scan. */
export async function planOf(
  client: Client,
  statement: OpenStatement,
  tables: readonly CatalogTable[],
  settings = '',
): Promise<PlanNode> {
  const folded = (node: PlanNode): PlanNode =>
    (`${node['Node Type']}`.endsWith('Append') && asParentScan(node, tables)) || {
      ...node,
      Plans: node.Plans?.map(folded),
    };
  return folded(await genericPlan(client, statement, `${ALL_PARTITIONS}; ${settings}`));
}

/** A left join is read as an inner one, whose rows it has at least. `nullable` gets the aliases on its other side. */
function withInnerJoins(node: PlanNode, nullable: Set<unknown>, isNullable = false): PlanNode {
  const side = NULLABLE_SIDES[`${node['Join Type']}`];
  if (isNullable) nullable.add(node.Alias);
  const Plans = node.Plans?.map((child) =>
    withInnerJoins(child, nullable, isNullable || (!!side && child['Parent Relationship'] === side)),
  );
  return { ...node, ...(side && { 'Join Type': 'Inner' }), Plans };
}

function levelOf(model: Model, { query, scans }: ExplainedJoin, nullable: ReadonlySet<unknown>): Level {
  const found = query.scans.map(({ table, filters }, scan) => filters.map((one) => blanksOf(model, table, scan, one)));
  const fillable = <T>(items: readonly T[], scan: number) => items.filter((_, i) => found[scan][i]);
  return {
    template: { ...query, scans: query.scans.map((scan, i) => ({ ...scan, filters: fillable(scan.filters, i) })) },
    scans: scans.map((scan, i) => ({ ...scan, conditions: fillable(scan.conditions, i) })),
    nullable: scans.reduce((set, { alias }, i) => (nullable.has(alias) ? set | (1 << i) : set), 0),
    blanks: found.flat().flatMap((blanks) => blanks ?? []),
  };
}

/** Only the tables that the model has are in them. */
export async function readLevels(
  client: Client,
  statement: OpenStatement,
  tables: readonly CatalogTable[],
  model: Model,
): Promise<Level[]> {
  const sizes = new Map(model.tables.map((table) => [table.id, rowCount(table)]));
  const nullable = new Set();
  const plan = withInnerJoins(await planOf(client, statement, tables, PLAIN_PLANS), nullable);
  const joins = await joinsInPlan(client, plan, {
    tables: tables.filter(({ id }) => sizes.get(id)),
    sizeOf: async ({ table }) => sizes.get(table.id) ?? 0,
  });
  return joins
    .filter(({ scans }) => scans.length > 0 && scans.length <= MAX_SCANS)
    .map((join) => levelOf(model, join, nullable));
}
