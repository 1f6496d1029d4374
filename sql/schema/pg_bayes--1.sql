\echo Use "CREATE EXTENSION pg_bayes" to load this file. \quit

-- Models hold table values, so nothing here is open to PUBLIC.
CREATE SCHEMA bayes;

CREATE TABLE bayes.models (
  version integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  built_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  format integer NOT NULL,
  -- What the model was built from: tables, their write counters, and the workload's shapes.
  basis jsonb NOT NULL,
  summary jsonb NOT NULL,
  checksum bytea NOT NULL,
  body bytea NOT NULL
);
-- The body is compressed already.
ALTER TABLE bayes.models ALTER body SET STORAGE EXTERNAL;

CREATE TABLE bayes.rebuilds (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  requested_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  finished_at timestamptz,
  state text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'running', 'done', 'failed')),
  attempts integer NOT NULL DEFAULT 0,
  tables oid[] NOT NULL,
  statements text[] NOT NULL,
  -- The step under way, or why the rebuild failed.
  message text,
  version integer
);

-- Expressions that the planner asked about. The sidecar adds them, and a rebuild learns them.
CREATE TABLE bayes.expressions (
  relation regclass,
  expression text,
  zone text,
  seen_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (relation, expression, zone)
);

-- A DBA's say in a table's network: an edge between two columns is required, or else forbidden.
CREATE TABLE bayes.edges (
  relation regclass,
  a name,
  b name CHECK (a <> b),
  required boolean NOT NULL,
  PRIMARY KEY (relation, a, b)
);
SELECT pg_catalog.pg_extension_config_dump('bayes.edges', '');

CREATE FUNCTION bayes.expression(relation regclass, sql text,
  OUT expression text, OUT zone text, OUT attnum smallint, OUT type oid)
LANGUAGE c STRICT STABLE SET search_path = pg_catalog, pg_temp AS 'MODULE_PATHNAME', 'bayes_expression';
COMMENT ON FUNCTION bayes.expression IS 'The canonical text of an expression, or NULL if it may not be learned.';

CREATE FUNCTION bayes.rebuild(tables regclass[] DEFAULT '{}', statements text[] DEFAULT '{}')
RETURNS bigint
LANGUAGE sql SET search_path = pg_catalog, pg_temp
AS $$
  SELECT pg_notify('pg_bayes_rebuild', '');
  INSERT INTO bayes.rebuilds (tables, statements)
  VALUES (array_remove(coalesce($1::oid[], '{}'), NULL), array_remove(coalesce($2, '{}'), NULL))
  RETURNING id;
$$;
COMMENT ON FUNCTION bayes.rebuild IS 'Asks for a new model. Returns the id of the request in bayes.rebuilds.';

CREATE FUNCTION bayes.sidecar_model() RETURNS integer
LANGUAGE c AS 'MODULE_PATHNAME', 'bayes_sidecar_model';
COMMENT ON FUNCTION bayes.sidecar_model IS 'The model version in use: 0 for none, NULL if no sidecar answers.';

REVOKE ALL ON ALL TABLES IN SCHEMA bayes FROM PUBLIC;
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA bayes FROM PUBLIC;
