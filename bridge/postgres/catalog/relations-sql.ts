export const LOST_COLUMN = 'an exclusion names a column that it does not have';
const NO_EXCLUSIONS = 'SELECT 0::oid AS relation, NULL::name AS column_name, false AS is_lost';
const NO_EDGES = 'SELECT 0::oid AS relation, NULL::name AS a, NULL::name AS b, false AS required';

/** SQL for the numbers, names and types of a relation's columns. Adding a column only adds to its end. */
export const layoutSql = (relation: string) => `(
  SELECT coalesce(string_agg(format('%s %I %s,', attnum, attname, atttypid), '' ORDER BY attnum), '')
  FROM pg_attribute WHERE attrelid = ${relation} AND attnum > 0)`;

/** The columns for an ICU locale have other names from PostgreSQL 17 on. */
const localeSql = (icu: string, libc: string) =>
  `coalesce(to_jsonb(o) ->> '${icu}iculocale', to_jsonb(o) ->> '${icu}locale', ${libc})`;

/** What the columns' types and their collations in $2 stand for. $1 has the names of the types that can be learned. */
export const TYPES_SQL = `
  WITH RECURSIVE base (type, name) AS (
    SELECT oid, typname FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace AND typname = ANY ($1)
    UNION ALL
    SELECT t.oid, t.typname FROM pg_type t JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = (t.tableoid, t.oid, 'e')
      JOIN pg_extension x ON x.oid = d.refobjid WHERE (t.typname, x.extname) = ('citext', 'citext')
    UNION ALL
    SELECT typarray, '_anyenum' FROM pg_type WHERE typtype = 'e'
    UNION ALL
    SELECT t.oid, base.name FROM pg_type t JOIN base ON t.typbasetype = base.type
  )
  SELECT own AS locale,
    (SELECT json_object_agg(type, name) FROM (TABLE base UNION ALL SELECT oid, 'anyenum' FROM pg_type WHERE typtype = 'e') known) AS bases,
    (SELECT coalesce(json_object_agg(oid, json_build_object('isDeterministic', collisdeterministic,
        'locale', CASE WHEN collprovider = 'd' THEN own ELSE ${localeSql('coll', 'collcollate')} END)), '{}')
     FROM pg_collation o WHERE oid = ANY ($2)) AS collations
  FROM (SELECT ${localeSql('dat', 'datcollate')} FROM pg_database o WHERE datname = current_database()) one (own)`;

/** Every relation of a user's, or only $1. */
export const relationsSql = (hasExtension: boolean) => `
  WITH exclusions AS (${hasExtension ? 'TABLE bayes.hidden' : NO_EXCLUSIONS}),
  edges AS (${hasExtension ? 'TABLE bayes.edges' : NO_EDGES})
  SELECT c.oid AS id, n.nspname AS schema, c.relname AS name,
    c.relkind = 'v' AS "isView", ${layoutSql('c.oid')} AS layout,
    (SELECT sum(pg_stat_get_tuples_inserted(p.oid) + pg_stat_get_tuples_updated(p.oid) + pg_stat_get_tuples_deleted(p.oid))::float8
     FROM unnest(parts.oids) p (oid)) AS writes,
    (SELECT sum(pg_stat_get_tuples_inserted(p.oid))::float8 FROM unnest(parts.oids) p (oid)) AS inserts,
    (SELECT coalesce(json_agg(a.attnum), '[]') FROM exclusions x
     JOIN pg_attribute a ON (a.attrelid, a.attname) = (c.oid, x.column_name) WHERE x.relation = c.oid) AS excluded,
    to_json(parts.oids::int8[]) AS parts,
    (SELECT coalesce(json_agg(relfilenode::int8 ORDER BY relfilenode), '[]') FROM pg_class WHERE oid = ANY (parts.oids) AND relfilenode <> 0) AS filenodes,
    (SELECT sum(relpages)::float8 FROM pg_class WHERE oid = ANY (parts.oids)) AS pages,
    c.relkind = 'p' AS partitioned,
    (SELECT coalesce(json_agg(json_build_object('a', a.attnum, 'b', b.attnum, 'required', e.required)), '[]') FROM edges e
     JOIN pg_attribute a ON (a.attrelid, a.attname) = (c.oid, e.a) JOIN pg_attribute b ON (b.attrelid, b.attname) = (c.oid, e.b)
     WHERE e.relation = c.oid) AS edges,
    CASE WHEN EXISTS (SELECT FROM exclusions WHERE relation = c.oid AND is_lost) THEN '${LOST_COLUMN}'
         WHEN EXISTS (SELECT FROM exclusions WHERE relation = c.oid AND column_name IS NULL) THEN 'it is excluded'
         WHEN EXISTS (SELECT FROM pg_foreign_table WHERE ftrelid = ANY (parts.oids)) THEN 'it is or has a foreign table'
         WHEN NOT c.relispopulated THEN 'it is not populated'
         WHEN NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'))
           THEN 'role ' || current_user || ' may not read it'
         WHEN row_security_active(c.oid) THEN 'row security hides rows from role ' || current_user
    END AS obstacle,
    (SELECT coalesce(json_agg(json_build_array(attnum, attname, atttypid::int8, attcollation::int8) ORDER BY attnum), '[]')
     FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
    (SELECT coalesce(json_agg((i.indkey::int2[])[:i.indnkeyatts - 1]), '[]') FROM pg_index i
     WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL) AS "uniqueKeys",
    (SELECT coalesce(json_agg(json_build_object('columns', k.conkey,
        'references', json_build_object('table', k.confrelid::int8, 'columns', k.confkey)) ORDER BY k.oid), '[]')
     FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype = 'f') AS "foreignKeys"
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace,
    LATERAL (WITH RECURSIVE tree (oid) AS (
      SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid WHERE c.relkind = 'p'
    ) SELECT array_agg(oid) AS oids FROM tree) parts
  WHERE c.relkind IN ('r', 'm', 'p', 'f', 'v') AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('pg_catalog', 'information_schema', 'bayes') AND ($1::oid IS NULL OR c.oid = $1)
  ORDER BY c.oid`;
