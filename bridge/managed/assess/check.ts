import { type Client, OWN_STATEMENT } from '../../postgres/connect/connection.js';
import { codeOf, isCancelled } from '../../postgres/connect/errors.js';
import { inRestricted } from '../../postgres/connect/user-code.js';

/** What counting found. It has no rows if it was stopped. */
export interface Count {
  readonly rows: number | null;
  /** Whether it reached its limit, so that there are at least so many. */
  readonly isAtLeast: boolean;
}

const MAX_ROWS = 5_000_000;
const LOCK_NOT_AVAILABLE = '55P03';

/** Counts no further than it takes to tell two estimates apart. */
export async function boundedCount(
  client: Client,
  from: string,
  estimates: readonly number[],
  seconds: number,
): Promise<Count> {
  const limit = Math.min(MAX_ROWS, 2 * Math.ceil(Math.max(...estimates)));
  try {
    const { rows } = await inRestricted(client, null, async () => {
      await client.query(`SET LOCAL statement_timeout = ${seconds * 1000}`);
      return client.query(
        `SELECT ${OWN_STATEMENT} count(*)::float8 AS rows FROM (SELECT ${from} LIMIT ${limit}) counted`,
      );
    });
    return { rows: rows[0].rows, isAtLeast: rows[0].rows === limit };
  } catch (error) {
    if (isCancelled(error) || codeOf(error) === LOCK_NOT_AVAILABLE) return { rows: null, isAtLeast: false };
    throw error;
  }
}
