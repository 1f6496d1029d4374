import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { codeOf, Problem } from '../connect/errors.js';

/** Calls, and their milliseconds. */
export type Tally = readonly [calls: number, ms: number];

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
/** pg_stat_statements converts the text of every database, and fails on one that this one's encoding cannot hold. */
const UNTRANSLATABLE = ['22P05', '22021'];

/** Where the extension is, and what its version has. */
interface Installed {
  readonly schema: string;
  readonly hasInfo: boolean;
  readonly columns: readonly string[];
}

const statementsIn = ({ schema, hasInfo, columns }: Installed, withText: boolean) => `
  SELECT queryid AS "queryId", min(query COLLATE "C") AS sql,
    concat(${hasInfo ? `(SELECT extract(epoch FROM stats_reset) FROM ${schema}.pg_stat_statements_info)` : "''"}, ' ',
      ${columns.includes('stats_since') ? 'extract(epoch FROM min(stats_since))' : "''"}) AS reset,
    ARRAY[sum(calls), sum(calls * ${columns.includes('mean_exec_time') ? 'mean_exec_time' : 'mean_time'})]::float8[] AS total
  FROM ${schema}.pg_stat_statements(${withText})
  WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND queryid IS NOT NULL AND calls > 0 AND strpos(coalesce(query, ''), $1) = 0
  GROUP BY queryid ORDER BY 2, 1`;

/** How much of pg_stat_statements can be read, or why none. It finds out by failing, so call it outside a transaction. */
export async function findStatements(client: Client): Promise<{ source?: string; obstacle?: Problem }> {
  const { rows } = await client.query(`
    SELECT current_database() AS database, schema, to_regclass(schema || '.pg_stat_statements_info') IS NOT NULL AS "hasInfo",
      ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(schema || '.pg_stat_statements')) AS columns
    FROM (SELECT (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'pg_stat_statements')) one (schema)`);
  const { database, schema } = rows[0];
  const unavailable = (what: string, fix: string) => ({
    obstacle: new Problem(`pg_stat_statements is not ${what} in database "${database}"`, `${fix}.`),
  });
  if (schema === null) return unavailable('created', 'Run CREATE EXTENSION pg_stat_statements');
  try {
    await client.query(`SELECT FROM ${schema}.pg_stat_statements LIMIT 1`);
    return { source: statementsIn(rows[0], true) };
  } catch (error) {
    if (UNTRANSLATABLE.includes(codeOf(error))) return { source: statementsIn(rows[0], false) };
    if (codeOf(error) !== NOT_IN_PREREQUISITE_STATE) throw error;
    return unavailable('loaded', 'Add it to shared_preload_libraries and restart PostgreSQL');
  }
}

/** The message for work that has no statement to go by. */
export const withoutStatements = ({ message }: Problem) => `${message.slice(0, -1)}, or pass --workload FILE.`;

/** This database's statements. Those that the role may not see are left out. */
export async function readStatements(client: Client, source: string | undefined): Promise<Statement[]> {
  return source ? (await client.query<Statement>(source, [OWN_STATEMENT])).rows : [];
}
