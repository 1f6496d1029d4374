import { createHash } from 'node:crypto';
import pg from 'pg';
import { createEstimator } from '../../../planner/estimate/estimator.js';
import { type Advice, adviseStatistics } from '../../../planner/explain/advice.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { parseWorkload } from '../../../sql/parse/workload.js';
import { findTables } from '../../postgres/connect/search-path.js';
import { findStatements, readStatements, withoutStatements } from '../../postgres/store/statements.js';
import { readStatementFile } from '../process/text-file.js';
import { type PlainDatabase, withPlainDatabase } from './local-model.js';

export interface AdviseOptions {
  readonly table?: string[];
  readonly workload?: string;
  readonly model?: string;
  readonly top: number;
  readonly json?: boolean;
}

/** The default of 100 would list too few combinations. */
const STATISTICS_TARGET = 1000;

/** A named table counts as one statement that filters all its columns, and leaves the others out. */
async function workloadOf({ client, catalog }: PlainDatabase, options: AdviseOptions): Promise<WorkloadEntry[]> {
  const named = (await findTables(client, options.table ?? [])).map((id) => ({
    table: id,
    filters: catalog.tables.get(id)?.columns.map((column) => ({ column: column.id })) ?? [],
  }));
  const given = options.workload === undefined ? [] : await readStatementFile(options.workload);
  const { source, obstacle } = await findStatements(client);
  if (obstacle && given.length + named.length === 0) throw new Error(withoutStatements(obstacle));
  const recorded = (await readStatements(client, source)).map(({ sql, total }) => ({
    sql: sql ?? '',
    weight: total[0] + total[1],
  }));
  const { entries } = await parseWorkload(
    [...recorded, ...given.map((sql) => ({ sql, weight: 1 }))],
    catalog.findRelation,
  );
  // Statistics know one table, so joins need not be learned.
  return [...entries, { shape: { scans: named }, weight: 1 }].flatMap(({ shape, weight }) =>
    shape.scans
      .filter(
        ({ table, filters }) =>
          filters.length > 1 && (named.length === 0 || named.some((scan) => scan.table === table)),
      )
      .map((scan) => ({ shape: { scans: [scan], equalities: [] }, weight })),
  );
}

function written({ table: { schema, name }, columns, worth }: Advice) {
  const table = `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;
  const list = columns.map((column) => pg.escapeIdentifier(column.name)).join(', ');
  const object = `${pg.escapeIdentifier(schema)}.bayes_${createHash('sha256')
    .update(table + list)
    .digest('hex')
    .slice(0, 10)}`;
  const sql = `CREATE STATISTICS IF NOT EXISTS ${object} (mcv, dependencies) ON ${list} FROM ${table};
ALTER STATISTICS ${object} SET STATISTICS ${STATISTICS_TARGET};`;
  return { table, columns: columns.map((column) => column.name), worth, sql };
}

export function advise(options: AdviseOptions): Promise<void> {
  return withPlainDatabase(options.model, async (database) => {
    const workload = await workloadOf(database, options);
    const all =
      workload.length > 0 ? adviseStatistics(createEstimator(await database.modelFor(workload)), workload) : [];
    const advice = all.slice(0, options.top).map(written);
    if (options.json) return console.log(JSON.stringify(advice));
    if (advice.length === 0)
      return console.log('-- No columns that the workload filters together depend on each other.');
    const total = all.reduce((sum, { worth }) => sum + worth, 0);
    for (const { worth, sql } of advice)
      console.log(`-- ${Math.round((100 * worth) / total)}% of the error from correlated columns\n${sql}\n`);
    console.log(`ANALYZE ${[...new Set(advice.map(({ table }) => table))].join(', ')};`);
  });
}
