import { type Client, OWN_STATEMENT } from '../connect/connection.js';

/*
 * Planning a statement can run the functions that it calls, with the planner's rights, and any role can put a statement
 * into pg_stat_statements. So this starts from each function whose owner would gain by having our rights, and follows
 * the dependencies to everything through which a statement could reach it. Triggers and defaults do not run in a SELECT,
 * and nor do a table's constraints while constraint_exclusion is off.
 */
const NAMES_SQL = `
  WITH RECURSIVE reached (class, oid) AS (
    SELECT p.tableoid, p.oid FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang
    WHERE l.lanname NOT IN ('c', 'internal') AND NOT pg_has_role(p.proowner, current_user, 'USAGE')
    UNION
    SELECT next.* FROM reached, LATERAL (
      SELECT classid, objid FROM pg_depend
      WHERE (refclassid, refobjid) = (reached.class, reached.oid)
        AND classid NOT IN ('pg_trigger'::regclass, 'pg_attrdef'::regclass)
        AND NOT (classid = 'pg_constraint'::regclass AND objid IN (SELECT oid FROM pg_constraint WHERE conrelid <> 0))
      -- An index, a rule, a policy, a domain's constraint or a partition is part of something else.
      UNION ALL SELECT refclassid, refobjid FROM pg_depend
      WHERE (classid, objid) = (reached.class, reached.oid) AND deptype IN ('a', 'i')
      UNION ALL SELECT 'pg_class'::regclass, inhparent FROM pg_inherits
      WHERE (reached.class, reached.oid) = ('pg_class'::regclass, inhrelid)
      UNION ALL SELECT refclassid, refobjid FROM pg_depend
      WHERE (classid, objid) = (reached.class, reached.oid) AND classid = 'pg_cast'::regclass
    ) next
  )
  SELECT ${OWN_STATEMENT} DISTINCT name::text FROM reached JOIN (
    SELECT tableoid, oid, proname FROM pg_proc UNION ALL SELECT tableoid, oid, oprname FROM pg_operator
    UNION ALL SELECT tableoid, oid, typname FROM pg_type UNION ALL SELECT tableoid, oid, relname FROM pg_class
  ) named (class, oid, name) USING (class, oid)`;

/** The names of the functions, operators, types and relations that could run another role's code while we plan. */
export async function readUntrustedNames(client: Client): Promise<Set<string>> {
  return new Set((await client.query(NAMES_SQL)).rows.map(({ name }) => name));
}
