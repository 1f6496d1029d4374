import { type Client, OWN_STATEMENT } from '../connect/connection.js';

/** What the planner folds for a table: its own and its relatives' indexes, statistics objects and partition keys. */
const REACHABLE_SQL = `
  WITH RECURSIVE below (oid) AS (
    SELECT $1::oid UNION SELECT inhrelid FROM below JOIN pg_inherits ON inhparent = below.oid
      JOIN pg_class c ON c.oid = inhrelid AND c.relispartition
  ),
  reached (class, oid) AS (
    SELECT 'pg_class'::regclass::oid, oid FROM below
    UNION SELECT 'pg_class'::regclass, relid FROM pg_partition_ancestors($1::oid)
    UNION SELECT 'pg_class'::regclass, indexrelid FROM pg_index JOIN below ON indrelid = below.oid
    UNION SELECT 'pg_statistic_ext'::regclass, s.oid FROM pg_statistic_ext s JOIN below ON stxrelid = below.oid
    UNION
    SELECT next.* FROM reached, LATERAL (
      SELECT refclassid, refobjid FROM pg_depend
      WHERE (classid, objid, objsubid) = (reached.class, reached.oid, 0)
        AND refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass, 'pg_type'::regclass)
      UNION ALL
      SELECT 'pg_constraint'::regclass, oid FROM pg_constraint WHERE reached.class = 'pg_type'::regclass AND contypid = reached.oid
    ) next
  )
  SELECT ${OWN_STATEMENT} p.oid::regprocedure::text AS name
  FROM reached JOIN pg_proc p ON (p.tableoid, p.oid) = (reached.class, reached.oid) JOIN pg_language l ON l.oid = p.prolang
  WHERE l.lanname NOT IN ('c', 'internal') AND NOT pg_has_role(p.proowner, current_user, 'USAGE') LIMIT 1`;

/** A function that planning a read of the table may run, and whose owner would gain by having our rights. */
export async function findUserFunction(client: Client, table: number): Promise<string | undefined> {
  return (await client.query(REACHABLE_SQL, [table])).rows[0]?.name;
}
