\echo Use "ALTER EXTENSION pg_bayes UPDATE" to load this file. \quit

-- A server keeps its old library until it restarts, and CREATE FUNCTION looks its symbol up there. So each new C function
-- is created with the symbol bayes_sidecar_model, which every release has, and gets its own at the end of this script.

-- A rebuild under way starts again. Its parts may hold what this script removes.
UPDATE bayes.rebuilds SET attempts = 0 WHERE finished_at IS NULL;
DELETE FROM bayes.builds;


-- Reading users' tables

CREATE FUNCTION bayes.restrict_user_code(relation regclass) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.restrict_user_code IS 'Until this read-only transaction ends, no user''s function runs with the caller''s rights.';

CREATE TABLE bayes.set_aside (
  relation regclass,
  -- Empty for the whole table.
  expression text,
  reason text NOT NULL,
  -- Whether it passed its time limit.
  is_slow boolean NOT NULL,
  failures integer NOT NULL DEFAULT 1,
  since timestamptz NOT NULL DEFAULT clock_timestamp(),
  failed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  PRIMARY KEY (relation, expression)
);
COMMENT ON TABLE bayes.set_aside IS 'Tables and expressions that a rebuild could not learn, and went on without.';


-- Expressions, and the constants that earlier releases stored in them

CREATE FUNCTION bayes.expression_columns(relation regclass, sql text) RETURNS smallint[]
LANGUAGE c STRICT STABLE SET search_path = pg_catalog, pg_temp AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.expression_columns IS 'The numbers of the columns that an expression reads, or NULL if it may not be learned.';

-- A row or a model is vetted once it is known to hold no statement's values. Those of an older dump arrive unvetted.
ALTER TABLE bayes.models ADD is_vetted boolean NOT NULL DEFAULT false;
ALTER TABLE bayes.expressions
  ADD is_vetted boolean NOT NULL DEFAULT false,
  -- How often it has been asked about, as of weighed_at. It halves every day.
  ADD weight float8 NOT NULL DEFAULT 1,
  ADD weighed_at timestamptz NOT NULL DEFAULT now(),
  ADD is_learned boolean NOT NULL DEFAULT false;
COMMENT ON TABLE bayes.expressions IS 'Expressions that the planner or a workload file used, which rebuilds learn.';

-- This keeps only the plainest constants. A worker then vets the rest, cleans the models' bodies, which SQL cannot
-- read, and records again any harmless expression that they have learned.
DELETE FROM bayes.expressions
WHERE regexp_replace(expression, $$(->>? |date_trunc\(|date_part\()'[A-Za-z_]+'|, 0\)$$, '', 'g') ~ $$'|\m\d$$;
UPDATE bayes.models SET basis = jsonb_set(basis, '{tables}', (
  SELECT jsonb_agg(CASE WHEN t ->> 'columns' ~ '\d,"' THEN t || '{"columns": ""}' ELSE t END ORDER BY place)
  FROM jsonb_array_elements(basis -> 'tables') WITH ORDINALITY one (t, place)))
WHERE basis @? '$.tables[*].columns ? (@ like_regex "[0-9],\"")';
-- These name expressions too. The sidecar writes them again.
DELETE FROM bayes.factors;


-- The work that materialized factors save

ALTER TABLE bayes.factors ADD saved float8 NOT NULL DEFAULT 0, ADD work_saved float8 NOT NULL DEFAULT 0, ADD kind text;
COMMENT ON COLUMN bayes.factors.kind IS 'cumulative, index (of rows kept whole), or messages (all those kept for the table).';
COMMENT ON COLUMN bayes.factors.saved IS 'The multiplications that the factor has saved.';
COMMENT ON COLUMN bayes.factors.work_saved IS 'Those, as a share of what all inference would have taken with no factors.';


-- Statements. From PostgreSQL 18 on, a queryid does not tell apart tables of one name in different schemas.

DELETE FROM bayes.samples;
ALTER TABLE bayes.samples ADD tables oid[] NOT NULL DEFAULT '{}', DROP CONSTRAINT samples_pkey, ADD PRIMARY KEY (queryid, tables);

-- Where given, the statement is excluded only as it runs on the tables of these schemas.
ALTER TABLE bayes.exclusions ADD schemas oid[] CHECK (schemas IS NULL OR queryid IS NOT NULL);


-- Excluded columns. The number follows a rename, and the name survives a dump, so both are kept true.

ALTER TABLE bayes.exclusions
  -- 0 once the column is dropped. NULL if no column had the name, which then excludes the whole table.
  ADD attnum smallint,
  -- The table whose numbering that is.
  ADD attrelid oid;

CREATE FUNCTION bayes.number_excluded_column() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  NEW.attrelid := NEW.relation;
  NEW.attnum := coalesce(
    (SELECT attnum FROM pg_attribute WHERE (attrelid, attname) = (NEW.relation, NEW.column_name)),
    CASE WHEN NEW.attnum = 0 THEN 0 END);
  RETURN NEW;
END $$;
CREATE TRIGGER number_excluded_column BEFORE INSERT OR UPDATE OF relation, column_name ON bayes.exclusions
FOR EACH ROW EXECUTE FUNCTION bayes.number_excluded_column();
UPDATE bayes.exclusions SET column_name = column_name WHERE column_name IS NOT NULL;

CREATE FUNCTION bayes.follow_excluded_columns() RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
AS $$
  UPDATE bayes.exclusions x SET attnum = 0
  FROM pg_attribute a WHERE (a.attrelid, a.attrelid, a.attnum) = (x.relation, x.attrelid, x.attnum) AND a.attisdropped;

  -- An excluded column has taken the name of one that is gone.
  DELETE FROM bayes.exclusions gone USING bayes.exclusions x, pg_attribute a
  WHERE (a.attrelid, a.attrelid, a.attnum) = (x.relation, x.attrelid, x.attnum)
    AND (gone.relation, gone.column_name) = (x.relation, a.attname) AND coalesce(gone.attnum, 0) = 0;

  -- A column was renamed, or has taken the name of one that is gone.
  UPDATE bayes.exclusions x SET column_name = a.attname
  FROM pg_attribute a WHERE (a.attrelid, a.attrelid) = (x.relation, x.attrelid)
    AND CASE WHEN x.attnum <> 0 THEN a.attnum = x.attnum AND a.attname <> x.column_name ELSE a.attname = x.column_name END;
$$;

-- A partition and the tables above it hold the same rows, so they are covered together.
CREATE VIEW bayes.hidden AS
WITH RECURSIVE named AS (
  SELECT x.relation::oid, a.attname AS column_name, x.column_name IS NOT NULL AND a.attname IS NULL AS is_lost
  FROM bayes.exclusions x LEFT JOIN pg_attribute a ON a.attrelid = x.relation AND NOT a.attisdropped
    AND (a.attname = x.column_name OR (a.attrelid, a.attnum) = (x.attrelid, x.attnum))
  WHERE x.relation IS NOT NULL AND (a.attname IS NOT NULL OR x.attnum IS NULL)
),
below AS (
  TABLE named UNION
  SELECT inhrelid, column_name, is_lost
  FROM below JOIN pg_inherits ON inhparent = relation JOIN pg_class c ON c.oid = inhrelid AND c.relispartition
)
SELECT relation, column_name, a.attnum, is_lost
FROM (TABLE below UNION SELECT relid::oid, column_name, is_lost FROM named, pg_partition_ancestors(relation)) covered
  LEFT JOIN pg_attribute a ON (a.attrelid, a.attname) = (relation, column_name);
COMMENT ON VIEW bayes.hidden IS 'The columns that the exclusions cover. A row without a column covers its whole table.';

CREATE FUNCTION bayes.reads_hidden(relation regclass, expression text) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
AS $$
  SELECT EXISTS (
    SELECT FROM bayes.hidden h WHERE h.relation = $1 AND (h.column_name IS NULL OR quote_ident(h.column_name) IN (
      -- Canonical text, as its literals, type names, function names and column names.
      SELECT token[1] FROM regexp_matches($2, $re$'[^']*'|::\w+|(?:"[^"]*")+\(?|[\w$]+\(?$re$, 'g') token)))
$$;

CREATE FUNCTION bayes.forget_hidden() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  DELETE FROM bayes.expressions WHERE relation IN (SELECT relation FROM bayes.hidden) AND bayes.reads_hidden(relation, expression);
  DELETE FROM bayes.set_aside WHERE bayes.reads_hidden(relation, expression);
  DELETE FROM bayes.shapes WHERE tables && ARRAY(SELECT relation FROM bayes.hidden WHERE column_name IS NULL);
  DELETE FROM bayes.samples WHERE tables && ARRAY(SELECT relation FROM bayes.hidden);
  DELETE FROM bayes.factors WHERE relation IN (SELECT relation FROM bayes.hidden);
  RETURN NULL;
END $$;
CREATE TRIGGER forget_hidden AFTER INSERT OR UPDATE OF relation, column_name ON bayes.exclusions
FOR EACH ROW WHEN (NEW.relation IS NOT NULL) EXECUTE FUNCTION bayes.forget_hidden();
-- The trigger covers all exclusions, so firing it for one does.
UPDATE bayes.exclusions SET relation = relation WHERE ctid = (SELECT min(ctid) FROM bayes.exclusions WHERE relation IS NOT NULL);


-- The guard. It times statements inside the server now, and no longer from snapshots of pg_stat_statements.

ALTER TABLE bayes.statements DROP version, DROP since, DROP before;

-- When a statement's last few bursts of calls began, which shows whether it runs nightly, weekly or monthly.
ALTER TABLE bayes.statements ADD bursts timestamptz[] NOT NULL DEFAULT '{}';

CREATE TABLE bayes.pins (
  queryid bigint PRIMARY KEY,
  created_at timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE bayes.pins IS 'Statements that get the model''s estimates, whatever the guard finds.';
CREATE TRIGGER notify_sidecar AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON bayes.pins
EXECUTE FUNCTION bayes.notify_sidecar();

CREATE FUNCTION bayes.records(
  OUT id bigint, OUT queryid bigint, OUT role regrole, OUT tables regclass[],
  OUT planner text, OUT reason text, OUT figures text, OUT is_on_trial boolean, OUT repeats integer, OUT model integer,
  OUT model_calls bigint, OUT model_cancelled bigint, OUT model_planning_ms float8, OUT model_running_ms float8, OUT model_q_error float8,
  OUT stock_calls bigint, OUT stock_cancelled bigint, OUT stock_planning_ms float8, OUT stock_running_ms float8, OUT stock_q_error float8,
  OUT stock_forecast_ms float8, OUT model_slowest_ms float8, OUT stock_slowest_ms float8, OUT ran_at timestamptz)
RETURNS SETOF record LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';

-- A view lends no right to call a function, so pg_read_all_data is not enough to read this.
CREATE VIEW bayes.decisions AS SELECT * FROM bayes.records();
COMMENT ON VIEW bayes.decisions IS 'For each statement and role: whether the model or stock plans it, and why.';

CREATE FUNCTION bayes.retry(id bigint) RETURNS boolean
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.retry IS 'Has a statement of bayes.decisions timed both ways again.';

CREATE FUNCTION bayes.set_pins(queryids bigint[]) RETURNS void
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.set_pins IS 'Tells the server of bayes.pins. The sidecar calls it.';

CREATE FUNCTION bayes.save_decisions() RETURNS boolean
LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.save_decisions IS 'Writes the decisions to their file, as a clean shutdown does. The sidecar calls it.';


-- What is newer than the model.

CREATE FUNCTION bayes.statistics_stamp(relation oid) RETURNS bigint
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.statistics_stamp IS 'A number that changes with a table''s statistics. The sidecar calls it.';

CREATE FUNCTION bayes.doubt_records(
  OUT id bigint, OUT queryid bigint, OUT model integer, OUT is_join boolean,
  OUT relations regclass[], OUT attnums smallint[], OUT ratio float8)
RETURNS SETOF record LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';

CREATE VIEW bayes.doubts AS
SELECT id, queryid, model, is_join, ratio, ARRAY(
  SELECT format('%s.%I', attrelid::regclass, attname) FROM unnest(relations, attnums) u (relation, number)
  JOIN pg_attribute ON (attrelid, attnum) = (relation, number) ORDER BY 1) AS columns
FROM bayes.doubt_records();
COMMENT ON VIEW bayes.doubts IS 'For each statement and role: the filters or the join on which a run has shown the model to be furthest off.';


-- Time saved. docs/savings.md explains the arithmetic.

CREATE FUNCTION bayes.ledger(
  OUT id bigint, OUT wasted_ms float8,
  -- Each has the number of runs, the sum of their milliseconds, and the sum of the squares.
  OUT model_finished float8[], OUT model_cancelled float8[], OUT stock_finished float8[], OUT stock_cancelled float8[])
RETURNS SETOF record LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';

CREATE VIEW bayes.savings AS
SELECT id, queryid, role, tables, planner, reason,
  (model.runs + l.model_cancelled[1])::bigint AS model_runs, model.ms / nullif(model.runs, 0) AS model_ms,
  stock.runs::bigint AS stock_runs, stock_ms,
  CASE WHEN net_ms < 0 THEN 0 ELSE net_ms END AS saved_ms,
  CASE WHEN net_ms > 0 THEN 0 ELSE abs(net_ms) END AS lost_ms,
  -- Twice the standard error of what stock would have taken for the model's runs.
  2 * spread * stock_ms * sqrt(model.runs ^ 2 / nullif(stock.runs, 0) + model.runs) AS margin_ms,
  CASE WHEN stock.runs = 0 THEN 'unknown' WHEN l.stock_cancelled[1] > 0 THEN 'at least'
    WHEN stock.runs < 4 AND model.runs > 0 THEN 'rough' ELSE 'measured' END AS certainty
FROM bayes.records() JOIN bayes.ledger() l USING (id),
  LATERAL (SELECT model_finished[1], model_finished[2], model_finished[3]) model (runs, ms, squares),
  LATERAL (SELECT stock_finished[1] + l.stock_cancelled[1], stock_finished[2] + l.stock_cancelled[2],
    stock_finished[3] + l.stock_cancelled[3]) stock (runs, ms, squares),
  LATERAL (SELECT stock.ms / nullif(stock.runs, 0)) mean (stock_ms),
  -- A run of the model's that was cancelled can lose time, but not save any.
  LATERAL (SELECT model.runs * stock_ms - model.ms - wasted_ms
    - greatest(0, l.model_cancelled[2] - l.model_cancelled[1] * stock_ms)) net (net_ms),
  -- A run's standard deviation, as a share of the mean. A few runs of stock's say little of it.
  LATERAL (SELECT sqrt(greatest(0,
    (stock.runs * stock.squares / nullif(stock.ms ^ 2, 0) - 1) * stock.runs / nullif(stock.runs - 1, 0),
    CASE WHEN stock.runs < 4 THEN greatest(0.25 ^ 2, model.runs * model.squares / nullif(model.ms ^ 2, 0) - 1) END
  ))) noise (spread);
COMMENT ON VIEW bayes.savings IS 'For each statement and role: the time that pg_bayes has saved or lost, and how sure that is.';

CREATE FUNCTION bayes.plans(id bigint,
  OUT planner text, OUT ran_at timestamptz, OUT is_cancelled boolean, OUT is_cut boolean,
  OUT node integer, OUT depth integer, OUT method text, OUT relation regclass, OUT index regclass,
  OUT estimated_rows float8, OUT actual_rows float8, OUT loops float8)
RETURNS SETOF record LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.plans IS 'One plan of the model''s and one of stock''s, for a statement of bayes.savings.';

CREATE FUNCTION bayes.count_rows(id bigint) RETURNS boolean
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.count_rows IS 'Like bayes.retry, and has the next run of each planner count its rows for bayes.plans.';


-- A model's tables and key groups. Versions share those that have not changed, so an update stores only what it read.
CREATE TABLE bayes.pieces (
  digest uuid PRIMARY KEY,
  body bytea NOT NULL
);
ALTER TABLE bayes.pieces ALTER body SET STORAGE EXTERNAL;
REVOKE ALL ON bayes.pieces FROM PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('bayes.pieces', '');

ALTER TABLE bayes.models ADD pieces uuid[] NOT NULL DEFAULT '{}', ALTER pieces SET STORAGE EXTERNAL;

-- A piece holds table values, so it goes with the last version that has it, whoever removes that.
CREATE FUNCTION bayes.drop_unused_pieces() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  DELETE FROM bayes.pieces WHERE digest IN (SELECT digest FROM bayes.pieces EXCEPT SELECT unnest(pieces) FROM bayes.models);
  RETURN NULL;
END $$;
CREATE TRIGGER drop_unused_pieces AFTER UPDATE OF pieces OR DELETE OR TRUNCATE ON bayes.models
EXECUTE FUNCTION bayes.drop_unused_pieces();

-- What parsing found in each statement of the workload, by a digest of its text without the constants.
CREATE TABLE bayes.readings (
  digest text PRIMARY KEY,
  reading json NOT NULL
);
REVOKE ALL ON bayes.readings FROM PUBLIC;

-- The keys of the newest model's groups, each with its class and its counts, so that an update need not read them again.
-- They are not dumped: without them, a group is learned afresh.
CREATE TABLE bayes.key_lists (
  id text PRIMARY KEY,
  body bytea NOT NULL
);
ALTER TABLE bayes.key_lists ALTER body SET STORAGE EXTERNAL;
REVOKE ALL ON bayes.key_lists FROM PUBLIC;


-- Members of pg_read_all_data and pg_write_all_data pass every privilege check, but not row security.

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{models,pieces,parts,key_lists,readings,builds,rebuilds,samples,shapes,statements,set_aside,pins}'::text[] LOOP
    EXECUTE format($policy$
      CREATE POLICY granted ON bayes.%1$I USING (EXISTS (
        SELECT FROM (SELECT relacl FROM pg_class WHERE oid = 'bayes.%1$I'::regclass
          UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = 'bayes.%1$I'::regclass) lists (acl), aclexplode(acl) one
        WHERE one.grantee = 0 OR pg_has_role(one.grantee, 'USAGE')))$policy$, name);
    IF name NOT IN ('models', 'pieces') THEN
      EXECUTE format('ALTER TABLE bayes.%I ENABLE ROW LEVEL SECURITY', name);
    END IF;
  END LOOP;
END $$;

-- pg_dump fails on a table whose row security applies to its role, and it dumps the models. Until some table has row
-- security, they hold nothing that such a role cannot read anyway. From then on, its dumps need BYPASSRLS in any case.
CREATE FUNCTION bayes.protect_models() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT (SELECT relrowsecurity FROM pg_class WHERE oid = 'bayes.models'::regclass)
    AND EXISTS (SELECT FROM pg_class WHERE relrowsecurity AND relnamespace <> 'bayes'::regnamespace AND relpersistence <> 't')
  THEN
    ALTER TABLE bayes.models ENABLE ROW LEVEL SECURITY;
    ALTER TABLE bayes.pieces ENABLE ROW LEVEL SECURITY;
  END IF;
END $$;
SELECT bayes.protect_models();

-- Nobody's ALTER may fail or hang because of this. Nothing is exposed if it gives up: bayes.hidden goes by the column's
-- number too, and a rebuild calls both functions again.
CREATE FUNCTION bayes.after_alter() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '200ms'
AS $$
BEGIN
  IF EXISTS (SELECT FROM bayes.exclusions WHERE column_name IS NOT NULL) THEN
    PERFORM bayes.follow_excluded_columns();
  END IF;
  IF EXISTS (
    SELECT FROM pg_event_trigger_ddl_commands() JOIN pg_class c ON (classid, objid) = (c.tableoid, c.oid)
    WHERE c.relrowsecurity AND c.relnamespace <> 'bayes'::regnamespace)
  THEN
    PERFORM bayes.protect_models();
  END IF;
EXCEPTION WHEN OTHERS THEN
  NULL;
END $$;
CREATE EVENT TRIGGER pg_bayes_after_alter ON ddl_command_end
WHEN TAG IN ('ALTER TABLE', 'ALTER MATERIALIZED VIEW', 'ALTER TYPE') EXECUTE FUNCTION bayes.after_alter();


-- Until the restart, a call of a new C function fails with undefined_function, which the sidecar expects.
UPDATE pg_proc SET prosrc = 'bayes_' || proname WHERE pronamespace = 'bayes'::regnamespace AND prosrc = 'bayes_sidecar_model';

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

REVOKE ALL ON bayes.set_aside, bayes.hidden, bayes.pins, bayes.decisions, bayes.doubts, bayes.savings FROM PUBLIC;
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA bayes FROM PUBLIC;
