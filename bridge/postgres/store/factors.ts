import type { FactorUse } from '../../../planner/estimate/estimator.js';
import type { Client } from '../connect/connection.js';

/** A row of bayes.factors. */
export interface FactorRecord extends FactorUse {
  /** The multiplications that it has saved, as a share of what all inference would have taken with no factors. */
  readonly workSaved: number;
}

/** Writes only the rows that have changed. */
export async function writeFactorUse(client: Client, factors: readonly FactorRecord[]): Promise<void> {
  await client.query(
    `WITH new AS (
       SELECT * FROM json_to_recordset($1)
         r ("table" oid, factor int, kind text, columns text[], bytes int8, hits int8, queries int8, saved float8, "workSaved" float8)
       WHERE "table" <> 0),
     gone AS (DELETE FROM bayes.factors WHERE (relation::oid, factor) NOT IN (SELECT "table", factor FROM new))
     INSERT INTO bayes.factors AS old (relation, factor, kind, columns, bytes, hits, queries, saved, work_saved) TABLE new
     ON CONFLICT (relation, factor) DO UPDATE
     SET (kind, columns, bytes, hits, queries, saved, work_saved) =
       (excluded.kind, excluded.columns, excluded.bytes, excluded.hits, excluded.queries, excluded.saved, excluded.work_saved)
     WHERE (old.kind, old.columns, old.bytes, old.hits, old.queries, old.work_saved) <>
       (excluded.kind, excluded.columns, excluded.bytes, excluded.hits, excluded.queries, excluded.work_saved)`,
    [JSON.stringify(factors)],
  );
}
