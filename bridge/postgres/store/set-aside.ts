import type { Client } from '../connect/connection.js';
import { nameTables } from '../connect/search-path.js';
import type { TableFailure } from '../rows/table-failure.js';

/** A table, or an expression on it, that a rebuild went on without. */
export interface SetAside {
  readonly id: number;
  readonly table: string;
  readonly expression: string | null;
  readonly reason: string;
  readonly isSlow: boolean;
  readonly since: Date;
  readonly failedAt: Date;
  /** Whether it has waited long enough to be tried again. */
  readonly isDue: boolean;
}

/** The wait doubles with each failure. */
const WAIT = `least(interval '1 day', interval '15 minutes' * 2 ^ least(10, failures - 1))`;
const STILL_THERE = 'EXISTS (SELECT FROM pg_class WHERE oid = relation)';

export async function readSetAside(client: Client): Promise<SetAside[]> {
  const { rows } = await client.query<SetAside>(`
    SELECT relation::oid AS id, nullif(expression, '') AS expression, reason, is_slow AS "isSlow", since,
      failed_at AS "failedAt", failed_at + ${WAIT} < now() AS "isDue"
    FROM bayes.set_aside WHERE ${STILL_THERE} ORDER BY since, relation, expression`);
  const names = await nameTables(
    client,
    rows.map(({ id }) => id),
  );
  return rows.map((row, i) => ({ ...row, table: names[i] }));
}

export const describeSetAside = ({ table, expression, reason }: SetAside) =>
  `${expression === null ? 'table' : `expression ${expression} of`} ${table} is set aside: ${reason}`;

export async function setAside(client: Client, { table, expression = '', kind, message }: TableFailure): Promise<void> {
  await client.query(
    `INSERT INTO bayes.set_aside AS old (relation, expression, reason, is_slow) VALUES ($1::oid, $2, $3, $4)
     ON CONFLICT (relation, expression) DO UPDATE
     SET (reason, is_slow, failures, failed_at) = ($3, $4, old.failures + 1, clock_timestamp())`,
    [table, expression, message, kind === 'slow'],
  );
}

/** Forgets whatever has now been learned, and whatever no rebuild will try again. */
export async function clearSetAside(
  client: Client,
  learned: readonly { table: number; expression: string }[],
): Promise<void> {
  await client.query(
    `DELETE FROM bayes.set_aside WHERE NOT ${STILL_THERE}
       OR (relation::oid, expression) IN (SELECT * FROM json_to_recordset($1) r ("table" oid, expression text))
       OR expression <> '' AND (relation, expression) NOT IN (SELECT relation, expression FROM bayes.expressions)`,
    [JSON.stringify(learned)],
  );
}
