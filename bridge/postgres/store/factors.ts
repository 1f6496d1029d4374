import type { FactorUse } from '../../../planner/estimate/estimator.js';
import type { Client } from '../connect/connection.js';

export async function writeFactorUse(client: Client, factors: readonly FactorUse[]): Promise<void> {
  await client.query(
    `WITH new AS (SELECT * FROM json_to_recordset($1) r ("table" oid, factor int, columns text[], bytes int8, hits int8, queries int8) WHERE "table" <> 0),
       gone AS (DELETE FROM bayes.factors WHERE (relation::oid, factor) NOT IN (SELECT "table", factor FROM new))
     INSERT INTO bayes.factors AS old SELECT * FROM new ON CONFLICT (relation, factor) DO UPDATE
     SET (columns, bytes, hits, queries) = (excluded.columns, excluded.bytes, excluded.hits, excluded.queries)
     WHERE (old.columns, old.hits, old.queries) <> (excluded.columns, excluded.hits, excluded.queries)`,
    [JSON.stringify(factors)],
  );
}
