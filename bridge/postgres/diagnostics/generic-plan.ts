import pg from 'pg';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { codeOf, UNDEFINED_FUNCTION } from '../connect/errors.js';
import { inRestricted } from '../connect/user-code.js';
import type { PlanNode } from './explain.js';

/*
 * Plans are made through one prepared statement. pg_stat_statements would store the text of each EXPLAIN, values and
 * all, and so push out the DBA's own entries. This way it sees only a few.
 */

/** A SELECT with parameters. */
export interface OpenStatement {
  readonly sql: string;
  /** Where its names are looked for. */
  readonly schemas: readonly string[];
  /** By parameter, from $1: its type, or `unknown` for the server to work out. */
  readonly types: readonly string[];
}

const NAME = 'pg_bayes_assess';
const [INDETERMINATE, AMBIGUOUS] = ['42P18', '42725'];
const GENERIC = 'SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL constraint_exclusion = off';
/** A parameter that is a whole result, of a CASE or in a select list, is taken for text. That can fail further on. */
const RESULT = /\b(?:then|select) \$(\d+)|, \$(\d+)(?= as | from | ,)/gi;
const MISMATCHES = [UNDEFINED_FUNCTION, '42804'];
const MAX_GUESSES = 20;

const listed = (items: readonly string[]) => (items.length > 0 ? `(${items.join(', ')})` : '');
const prepareSql = ({ sql, types }: OpenStatement) => `PREPARE ${NAME} ${listed(types)} AS ${OWN_STATEMENT} ${sql}`;

/** Runs `use` while the statement is prepared, in a read-only transaction with these SET LOCAL commands. */
async function whilePrepared<T>(
  client: Client,
  statement: OpenStatement,
  settings: string,
  use: () => Promise<T>,
): Promise<T> {
  let isPrepared = false;
  try {
    return await inRestricted(client, null, async () => {
      const path = ['pg_catalog', ...statement.schemas].map(pg.escapeIdentifier).join(', ');
      await client.query(`SET LOCAL search_path = ${path}; ${GENERIC}; ${settings}`);
      // The extended protocol refuses a second statement.
      await client.query({ text: prepareSql(statement), queryMode: 'extended' } as { text: string });
      isPrepared = true;
      return use();
    });
  } finally {
    if (isPrepared) await client.query(`DEALLOCATE ${NAME}`);
  }
}

/** The parameter that an error is about, if a type for it may help. */
function blamedParameter(error: unknown, statement: OpenStatement): number {
  if (!(error instanceof pg.DatabaseError)) return 0;
  const [code, sql] = [codeOf(error), prepareSql(statement)];
  const at = [...sql].slice(0, Number(error.position ?? Infinity) - 1).join('').length;
  let suspects: RegExpMatchArray[] = [];
  if (code === INDETERMINATE || code === AMBIGUOUS)
    suspects = [...`${error.message} ${sql.slice(at)}`.matchAll(/\$(\d+)/g)];
  else if (MISMATCHES.includes(code) && /\btext\b/.test(error.message))
    suspects = [...sql.matchAll(RESULT)].sort((a, b) => Math.abs(a.index - at) - Math.abs(b.index - at));
  return (
    suspects.map((found) => Number(found[1] ?? found[2])).find((number) => statement.types[number - 1] === 'unknown') ??
    0
  );
}

/** Gives each parameter its type. A constant's is lost, as in `count($1)`, and is then taken to be a whole number. */
export async function withTypes(client: Client, statement: OpenStatement, guesses = 0): Promise<OpenStatement> {
  try {
    const { rows } = await whilePrepared(client, statement, '', () =>
      client.query(`SET LOCAL search_path = pg_catalog, pg_temp`).then(() =>
        client.query(`SELECT ${OWN_STATEMENT} format_type(type, -1) AS type FROM pg_prepared_statements,
          unnest(parameter_types) WITH ORDINALITY one (type, place) WHERE name = '${NAME}' ORDER BY place`),
      ),
    );
    return { ...statement, types: rows.map(({ type }) => type) };
  } catch (error) {
    const parameter = blamedParameter(error, statement);
    if (parameter === 0 || guesses === MAX_GUESSES) throw error;
    return withTypes(client, { ...statement, types: statement.types.with(parameter - 1, 'integer') }, guesses + 1);
  }
}

/** The plan for any values of the parameters. Nothing is run. */
export function genericPlan(client: Client, statement: OpenStatement, settings = ''): Promise<PlanNode> {
  return whilePrepared(client, statement, settings, async () => {
    const nulls = listed(statement.types.map(() => 'NULL'));
    const { rows } = await client.query(`EXPLAIN (VERBOSE, FORMAT JSON) ${OWN_STATEMENT} EXECUTE ${NAME} ${nulls}`);
    return rows[0]['QUERY PLAN'][0].Plan;
  });
}

/** Stock's rows for each `FROM ... WHERE ...`. They must be our own text, since they are sent together. */
export async function plannedRowsOf(client: Client, froms: readonly string[]): Promise<number[]> {
  if (froms.length === 0) return [];
  const explained = (from: string) => `PREPARE ${NAME} AS SELECT ${OWN_STATEMENT} ${from};
    EXPLAIN (FORMAT JSON) ${OWN_STATEMENT} EXECUTE ${NAME}; DEALLOCATE ${NAME}`;
  try {
    const results = [await inRestricted(client, null, () => client.query(froms.map(explained).join(';')))].flat();
    return results.flatMap(({ rows }) => rows[0]?.['QUERY PLAN'][0].Plan['Plan Rows'] ?? []);
  } catch (error) {
    await client.query('DEALLOCATE ALL').catch(() => {});
    throw error;
  }
}
