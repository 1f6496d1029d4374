/* Why stock misjudges a sub-join, and what a DBA can do about it. */

import pg from 'pg';
import { scansOf } from '../../../planner/estimate/joins/join-graph.js';
import { subjoinRows } from '../../../planner/explain/fill/most-misjudged.js';
import { describeMisestimate, explainMisestimate, type Misestimate } from '../../../planner/explain/misestimate.js';
import type { Query } from '../../../planner/model/query.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { plannedRowsOf } from '../../postgres/diagnostics/generic-plan.js';
import { qualifiedName } from '../../postgres/rows/table-sql.js';
import { STATISTICS_TARGET, statisticsFor } from '../statistics.js';
import type { Assessor, Claim, Trial } from './claims.js';

export interface Cause {
  readonly kind: Misestimate['kind'];
  /** Each as `table.column`. */
  readonly columns: readonly string[];
  readonly why: string;
  readonly advice: string;
  /** What stock PostgreSQL needs, where it can be mended. */
  readonly sql: string | null;
}

const ACROSS_JOIN =
  'No statistics cover a join. Install pg_bayes, or on a managed server give pg_hint_plan the rows from pg-bayes estimate --hints.';
const ADVICE: Readonly<Record<Cause['kind'], string>> = {
  value: 'Give the column more detailed statistics. If the table has changed much, ANALYZE alone may do.',
  columns: 'Create extended statistics on these columns. They mend equalities best; pg_bayes covers ranges too.',
  join: ACROSS_JOIN,
  keys: ACROSS_JOIN,
};
/** What a table whose columns and keys explain nothing comes to. */
const NO_COLUMNS: Misestimate = { kind: 'value', columns: [], factor: 1 };

function subquery({ query, subjoin }: Claim): Query {
  const places = scansOf(subjoin);
  const equalities = query.equalities
    .map((columns) =>
      columns.flatMap((one) => (places.includes(one.scan) ? { ...one, scan: places.indexOf(one.scan) } : [])),
    )
    .filter((columns) => columns.length > 1);
  return { scans: places.map((scan) => query.scans[scan]), equalities };
}

/** How far stock is off with no filters at all. */
async function keySkew(
  { client, estimator }: Assessor,
  claim: Claim,
  { scans, equalities }: Query,
): Promise<Misestimate> {
  const bare = { scans: scans.map((scan) => ({ ...scan, filters: [] })), equalities };
  const all = 2 ** scans.length - 1;
  const rows = subjoinRows(bare, all, estimator.answer(bare).logSelectivities.get(all) ?? NaN);
  const [stockRows] = await plannedRowsOf(client, [claim.unfiltered]);
  const columns = equalities.flat().map(({ scan, column }) => ({ table: scans[scan].table, column }));
  return { kind: 'keys', columns, factor: Math.max(1, rows) / stockRows || 1 };
}

function remedy({ kind }: Misestimate, table: CatalogTable, names: readonly string[]): string | null {
  const analyze = `ANALYZE ${qualifiedName(table)};`;
  if (kind === 'columns') return `${statisticsFor(table, names)}\n${analyze}`;
  const detailed = (name: string) =>
    `ALTER TABLE ${qualifiedName(table)} ALTER ${pg.escapeIdentifier(name)} SET STATISTICS ${STATISTICS_TARGET};`;
  return kind === 'value' ? [...names.map(detailed), analyze].join('\n') : null;
}

export async function causeOf(assessor: Assessor, { claims }: Trial, claim: Claim): Promise<Cause> {
  const query = subquery(claim);
  const stockRows = scansOf(claim.subjoin).map(
    (scan) => claims.find(({ level, subjoin }) => level === claim.level && subjoin === 1 << scan)?.stockRows ?? 1,
  );
  const direction = Math.sign(claim.modelRows - claim.stockRows);
  const [found = NO_COLUMNS] = [
    ...[explainMisestimate(assessor.estimator, query, stockRows) ?? []].flat(),
    ...(query.scans.length > 1 ? [await keySkew(assessor, claim, query)] : []),
  ].sort((a, b) => direction * (b.factor - a.factor));

  const tableOf = (id: number) => assessor.tables.find((table) => table.id === id) as CatalogTable;
  const named = found.columns.map(({ table, column }) => ({
    table: tableOf(table),
    name: tableOf(table).columns.find(({ id }) => id === column)?.name ?? `${column}`,
  }));
  const columns = [...new Set(named.map(({ table, name }) => `${table.name}.${name}`))];
  const table = named[0]?.table ?? tableOf(query.scans[0].table);
  return {
    kind: found.kind,
    columns,
    why:
      columns.length > 0
        ? describeMisestimate(found, columns)
        : `the statistics of ${table.name} do not fit these filters`,
    advice: ADVICE[found.kind],
    sql: remedy(
      found,
      table,
      named.map(({ name }) => name),
    ),
  };
}
