import pg from 'pg';
import { type Client, OWN_STATEMENT } from './connection.js';

/** Calls, their milliseconds, and the sum of the squares of those. */
export type Tally = readonly [calls: number, ms: number, squares: number];

/** One statement of pg_stat_statements, over all roles. */
export interface Statement {
  readonly queryId: string;
  /** Null where the server has lost it. */
  readonly sql: string | null;
  readonly total: Tally;
  /** Changes whenever the counters start again. */
  readonly reset: string;
}

const NOT_IN_PREREQUISITE_STATE = '55000';

/** Reading a row as JSON lets one query serve the columns of every version. */
const statementsIn = (schema: string, hasInfo: boolean) => `
  SELECT queryid AS "queryId", min(query) AS sql,
    concat(${hasInfo ? `(SELECT extract(epoch FROM stats_reset) FROM ${schema}.pg_stat_statements_info)` : "''"}, ' ',
      extract(epoch FROM min((j ->> 'stats_since')::timestamptz))) AS reset,
    ARRAY[sum(calls), sum(calls * mean), sum(calls * (mean * mean + deviation * deviation))]::float8[] AS total
  FROM ${schema}.pg_stat_statements s, LATERAL (SELECT to_jsonb(s) - 'query' OFFSET 0) one (j),
    LATERAL (SELECT coalesce(j ->> 'mean_exec_time', j ->> 'mean_time')::float8,
                    coalesce(j ->> 'stddev_exec_time', j ->> 'stddev_time')::float8) times (mean, deviation)
  WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND queryid IS NOT NULL AND calls > 0 AND strpos(coalesce(query, ''), $1) = 0
  GROUP BY queryid ORDER BY 2, 1`;

/** This database's statements; or why pg_stat_statements cannot give them. Those that the role may not see are left out. */
export async function readStatements(
  client: Client,
  wanted = true,
): Promise<{ statements: Statement[]; obstacle?: string }> {
  const { rows } = await client.query(`
    SELECT current_database() AS database, schema, to_regclass(schema || '.pg_stat_statements_info') IS NOT NULL AS "hasInfo"
    FROM (SELECT (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'pg_stat_statements')) one (schema)`);
  const { database, schema, hasInfo } = rows[0];
  const unavailable = (what: string, fix: string) => ({
    statements: [],
    obstacle: `pg_stat_statements is not ${what} in database "${database}". ${fix}, or pass --workload FILE.`,
  });
  if (schema === null) return unavailable('created', 'Run CREATE EXTENSION pg_stat_statements');
  try {
    if (!wanted) await client.query(`SELECT FROM ${schema}.pg_stat_statements(false) LIMIT 1`);
    return {
      statements: !wanted ? [] : (await client.query<Statement>(statementsIn(schema, hasInfo), [OWN_STATEMENT])).rows,
    };
  } catch (error) {
    if (!(error instanceof pg.DatabaseError) || error.code !== NOT_IN_PREREQUISITE_STATE) throw error;
    return unavailable('loaded', 'Add it to shared_preload_libraries and restart PostgreSQL');
  }
}
