\echo Use "ALTER EXTENSION pg_bayes UPDATE" to load this file. \quit

CREATE FUNCTION bayes.replan(tables oid[]) RETURNS void
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_replan';
COMMENT ON FUNCTION bayes.replan IS 'Has prepared statements on these tables planned again. The sidecar calls it.';

CREATE FUNCTION bayes.outcomes(OUT outcome text, OUT statements bigint) RETURNS SETOF record
LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_outcomes';

CREATE VIEW bayes.activity AS SELECT * FROM bayes.outcomes();
COMMENT ON VIEW bayes.activity IS 'Statements planned in this database since the server started, by what became of them.';

-- A sidecar answers with the newest usable version.
ALTER TABLE bayes.models ADD state text NOT NULL DEFAULT 'usable' CHECK (state IN ('usable', 'rejected', 'rolled back'));

-- OIDs mean something only here. After a restore this differs, and a worker binds the models again by name.
CREATE FUNCTION bayes.home() RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
AS $$
  SELECT concat_ws('-', s.system_identifier, d.oid, 'bayes.models'::regclass::oid)
  FROM pg_database d, pg_control_system() s WHERE d.datname = current_database()
$$;
ALTER TABLE bayes.models ADD home text DEFAULT bayes.home();

-- A scheduled request gets the least work that is needed.
ALTER TABLE bayes.rebuilds ADD least_work boolean NOT NULL DEFAULT false;

-- The rebuild under way. Its jobs can be queued again from here, so Redis holds nothing that matters.
CREATE TABLE bayes.builds (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  requests bigint[] NOT NULL,
  stage text NOT NULL DEFAULT 'plan' CHECK (stage IN ('plan', 'allot', 'publish')),
  -- The groups or tables that the stage waits for, by their place in the plan.
  children integer[] NOT NULL DEFAULT '{}'
);
CREATE UNIQUE INDEX builds_one_at_a_time ON bayes.builds ((true));

CREATE TABLE bayes.parts (
  build uuid REFERENCES bayes.builds ON DELETE CASCADE,
  name text,
  body bytea NOT NULL,
  PRIMARY KEY (build, name)
);
ALTER TABLE bayes.parts ALTER body SET STORAGE EXTERNAL;

-- What snapshots of pg_stat_statements have shown. A tally is {calls, milliseconds, squared milliseconds}.
CREATE TABLE bayes.statements (
  queryid bigint PRIMARY KEY,
  seen_at timestamptz NOT NULL,
  -- The counters at the last snapshot, and when they had last been reset.
  total float8[] NOT NULL,
  reset text NOT NULL,
  weight float8 NOT NULL,
  -- The model that plans it, or 0 for stock; its calls under that, and under the one before.
  version integer NOT NULL,
  since float8[] NOT NULL,
  before float8[] NOT NULL
);

-- Statements as the hooks sent them, without constants.
CREATE TABLE bayes.shapes (
  queryid bigint,
  tables oid[],
  shape jsonb NOT NULL,
  -- The last model whose answer was planned with, or 0.
  version integer NOT NULL,
  seen_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (queryid, tables)
);

-- In shadow mode: how each statement is planned with and without the model.
CREATE TABLE bayes.samples (
  queryid bigint PRIMARY KEY,
  version integer NOT NULL,
  seen_at timestamptz NOT NULL DEFAULT now(),
  sample jsonb NOT NULL
);

CREATE TABLE bayes.exclusions (
  relation regclass,
  column_name name CHECK (column_name IS NULL OR relation IS NOT NULL),
  queryid bigint CHECK ((queryid IS NULL) <> (relation IS NULL)),
  reason text,
  by_guard boolean NOT NULL DEFAULT false,
  created_at timestamptz NOT NULL DEFAULT now(),
  UNIQUE NULLS NOT DISTINCT (relation, column_name, queryid)
);
-- A publication of all tables needs a replica identity to allow a DELETE.
ALTER TABLE bayes.exclusions REPLICA IDENTITY FULL;
COMMENT ON TABLE bayes.exclusions IS 'Tables, columns and statements that stay with stock PostgreSQL.';

CREATE FUNCTION bayes.notify_sidecar() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
AS $$ BEGIN PERFORM pg_notify('pg_bayes_model', ''); RETURN NULL; END $$;
CREATE TRIGGER notify_sidecar AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON bayes.exclusions
EXECUTE FUNCTION bayes.notify_sidecar();

-- The sidecar writes these every few seconds while they change.
CREATE TABLE bayes.factors (
  relation regclass,
  factor integer,
  columns text[] NOT NULL,
  bytes bigint NOT NULL,
  hits bigint NOT NULL,
  queries bigint NOT NULL,
  hit_rate float8 GENERATED ALWAYS AS (hits::float8 / nullif(queries, 0)) STORED,
  PRIMARY KEY (relation, factor)
);
COMMENT ON TABLE bayes.factors IS 'The materialized factors of the model in use, and the share of their network''s queries that used each.';

CREATE VIEW bayes.tables AS
SELECT m.version, t.id::regclass AS relation, t."learnedAt" AS learned_at, t."countedAt" AS counted_at,
  now() - t."countedAt" AS age, t.rows, t.bytes, t.kind
FROM (SELECT version, basis FROM bayes.models WHERE state = 'usable' ORDER BY version DESC LIMIT 1) m,
  jsonb_to_recordset(m.basis -> 'tables') t (id oid, "learnedAt" timestamptz, "countedAt" timestamptz, rows float8, bytes float8, kind text);
COMMENT ON VIEW bayes.tables IS 'The age and size of each table''s model.';

-- A queryid depends on OIDs, so it means nothing after a restore.
SELECT pg_catalog.pg_extension_config_dump('bayes.exclusions', 'WHERE queryid IS NULL');
SELECT pg_catalog.pg_extension_config_dump('bayes.expressions', '');
SELECT pg_catalog.pg_extension_config_dump('bayes.models', '');
SELECT pg_catalog.pg_extension_config_dump('bayes.models_version_seq', '');

-- Whoever could run the sidecar before can still run it.
DO $$
DECLARE
  grantee text;
BEGIN
  FOR grantee IN SELECT DISTINCT a.grantee::regrole FROM pg_class c, aclexplode(c.relacl) a
    WHERE c.oid = 'bayes.models'::regclass AND a.privilege_type = 'INSERT' AND a.grantee NOT IN (0, c.relowner)
  LOOP
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA bayes TO %s', grantee);
    EXECUTE format('GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA bayes TO %s', grantee);
  END LOOP;
END $$;

REVOKE ALL ON ALL TABLES IN SCHEMA bayes FROM PUBLIC;
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA bayes FROM PUBLIC;
