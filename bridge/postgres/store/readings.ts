/* Parsing is slow, and a job's process seldom outlasts its rebuild. So what it found is kept here for the next. */

import type { Readings } from '../../../sql/parse/workload.js';
import { type Client, inTransaction } from '../connect/connection.js';

export async function readReadings(client: Client): Promise<Readings> {
  const { rows } = await client.query('SELECT json_object_agg(digest, reading) AS readings FROM bayes.readings');
  return new Map(Object.entries(rows[0].readings ?? {}));
}

/** Writes only what has changed. */
export async function keepReadings(client: Client, before: Readings, after: Readings): Promise<void> {
  const gone = [...before.keys()].filter((digest) => !after.has(digest));
  const fresh = [...after].filter(([digest, reading]) => before.get(digest) !== reading);
  if (gone.length + fresh.length === 0) return;
  // Without the lock, a check and a rebuild could each wait for the other's rows.
  await inTransaction(client, '', async () => {
    await client.query('LOCK bayes.readings IN SHARE ROW EXCLUSIVE MODE');
    await client.query(
      `WITH gone AS (DELETE FROM bayes.readings WHERE digest = ANY ($1))
       INSERT INTO bayes.readings SELECT * FROM json_each($2) ON CONFLICT (digest) DO UPDATE SET reading = excluded.reading`,
      [gone, JSON.stringify(Object.fromEntries(fresh))],
    );
  });
}
