import { type Client, inTransaction } from '../connect/connection.js';
import { codeOf } from '../connect/errors.js';

/** Writing out a view locks it and its tables, so its owner could keep us waiting for ever. */
const [ALL_MS, ONE_MS] = [1000, 50];

function definitionsOf(
  client: Client,
  ids: readonly number[],
  waitMs: number,
): Promise<[number, string][] | undefined> {
  return inTransaction(client, 'READ ONLY', async () => {
    await client.query(`SET LOCAL lock_timeout = ${waitMs}`);
    const { rows } = await client.query('SELECT id, pg_get_viewdef(id) AS sql FROM unnest($1::oid[]) id', [ids]);
    return rows.flatMap(({ id, sql }): [number, string][] => (sql === null ? [] : [[id, sql]]));
  }).catch((error) => (/^(?:5[345]|40|XX)/.test(codeOf(error)) ? undefined : Promise.reject(error)));
}

/** The text of each view, leaving out any that is locked, gone or too deep to write out. */
export async function readViews(client: Client, ids: readonly number[]): Promise<Map<number, string>> {
  if (ids.length === 0) return new Map();
  const all = await definitionsOf(client, ids, ALL_MS);
  if (all) return new Map(all);
  const some: [number, string][] = [];
  for (const id of ids) some.push(...((await definitionsOf(client, [id], ONE_MS)) ?? []));
  return new Map(some);
}
