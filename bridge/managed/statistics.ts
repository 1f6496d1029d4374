import { createHash } from 'node:crypto';
import pg from 'pg';
import { createEstimator } from '../../planner/estimate/estimator.js';
import { type Advice, adviseStatistics } from '../../planner/explain/advice.js';
import type { WorkloadEntry } from '../../planner/model/query.js';
import type { Table } from '../../planner/model/schema.js';
import { parseWorkload } from '../../sql/parse/workload.js';
import { findTables } from '../postgres/connect/search-path.js';
import { qualifiedName } from '../postgres/rows/table-sql.js';
import { findStatements, readStatements, withoutStatements } from '../postgres/store/statements.js';
import type { PlainDatabase } from './local-model.js';

/** One statistics object that would help stock PostgreSQL. */
export interface Statistics {
  readonly table: string;
  readonly columns: readonly string[];
  readonly worth: number;
  readonly sql: string;
}

/** What to consider beside pg_stat_statements. */
export interface Wanted {
  readonly tables: readonly string[];
  readonly statements: readonly string[];
}

/** The default of 100 would list too few combinations. */
export const STATISTICS_TARGET = 1000;

/** A named table counts as one statement that filters all its columns, and leaves the others out. */
async function workloadOf({ client, catalog }: PlainDatabase, { tables, statements }: Wanted) {
  const named = (await findTables(client, tables)).map((id) => ({
    table: id,
    filters: catalog.tables.get(id)?.columns.map((column) => ({ column: column.id })) ?? [],
  }));
  const { source, obstacle } = await findStatements(client);
  if (obstacle && statements.length + named.length === 0) throw new Error(withoutStatements(obstacle));
  const recorded = (await readStatements(client, source)).map(({ sql, total }) => ({
    sql: sql ?? '',
    weight: total[0] + total[1],
  }));
  const { entries, skipped } = await parseWorkload(
    [...recorded, ...statements.map((sql) => ({ sql, weight: 1 }))],
    catalog.findRelation,
  );
  // Statistics know one table, so joins need not be learned.
  const workload = [...entries, { shape: { scans: named }, weight: 1 }].flatMap(({ shape, weight }) =>
    shape.scans
      .filter(
        ({ table, filters }) =>
          filters.length > 1 && (named.length === 0 || named.some((scan) => scan.table === table)),
      )
      .map((scan): WorkloadEntry => ({ shape: { scans: [scan], equalities: [] }, weight })),
  );
  return { workload, skipped };
}

/** The SQL that creates extended statistics on some columns. */
export function statisticsFor(table: Pick<Table, 'schema' | 'name'>, columns: readonly string[]): string {
  const list = columns.map(pg.escapeIdentifier).join(', ');
  const hash = createHash('sha256')
    .update(qualifiedName(table) + list)
    .digest('hex');
  const object = `${pg.escapeIdentifier(table.schema)}.bayes_${hash.slice(0, 10)}`;
  return `CREATE STATISTICS IF NOT EXISTS ${object} (mcv, dependencies) ON ${list} FROM ${qualifiedName(table)};
ALTER STATISTICS ${object} SET STATISTICS ${STATISTICS_TARGET};`;
}

function written({ table, columns, worth }: Advice): Statistics {
  const names = columns.map(({ name }) => name);
  return { table: qualifiedName(table), columns: names, worth, sql: statisticsFor(table, names) };
}

/** The statistics for the workload, best first, and how many of its statements did not parse. */
export async function helpfulStatistics(
  database: PlainDatabase,
  wanted: Wanted,
): Promise<{ ranked: Statistics[]; skipped: number }> {
  const { workload, skipped } = await workloadOf(database, wanted);
  if (workload.length === 0) return { ranked: [], skipped };
  const estimator = createEstimator(await database.modelFor(workload));
  return { ranked: adviseStatistics(estimator, workload).map(written), skipped };
}
