\echo Use "ALTER EXTENSION pg_bayes UPDATE" to load this file. \quit

COMMENT ON TABLE bayes.expressions IS 'Expressions that the planner or a workload file used, which rebuilds learn.';
