import pg from 'pg';
import type { WeightedStatement } from '../../sql/parse/workload.js';
import { type Client, OWN_STATEMENT } from './connection.js';

const NOT_IN_PREREQUISITE_STATE = '55000';

/** This database's statements, weighted by calls; or why pg_stat_statements cannot give them. */
export async function readStatements(client: Client): Promise<{ statements: WeightedStatement[]; obstacle?: string }> {
  const { rows } = await client.query(`
    SELECT current_database() AS database,
           (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'pg_stat_statements') AS schema`);
  const { database, schema } = rows[0];
  const unavailable = (what: string, fix: string) => ({
    statements: [],
    obstacle: `pg_stat_statements is not ${what} in database "${database}". ${fix}, or pass --workload FILE.`,
  });
  if (schema === null) return unavailable('created', 'Run CREATE EXTENSION pg_stat_statements');
  try {
    const statements = await client.query<WeightedStatement>(
      `SELECT query AS sql, calls::float8 AS weight FROM ${schema}.pg_stat_statements
       WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
         AND queryid IS NOT NULL AND calls > 0 AND strpos(query, $1) = 0`,
      [OWN_STATEMENT],
    );
    return { statements: statements.rows };
  } catch (error) {
    if (!(error instanceof pg.DatabaseError) || error.code !== NOT_IN_PREREQUISITE_STATE) throw error;
    return unavailable('loaded', 'Add it to shared_preload_libraries and restart PostgreSQL');
  }
}
