import type { Client } from './connection.js';
import { codeOf, UNDEFINED_FUNCTION } from './errors.js';

/** So that the server's log gets the error once for each connection. */
const withOlderLibrary = new WeakSet<Client>();

/** A server that has not restarted since an upgrade lacks the new functions. A call then gives no rows. */
export async function callLibrary<T>(client: Client, sql: string, values: unknown[] = []): Promise<T[]> {
  if (withOlderLibrary.has(client)) return [];
  try {
    return (await client.query(sql, values)).rows;
  } catch (error) {
    if (codeOf(error) !== UNDEFINED_FUNCTION) throw error;
    withOlderLibrary.add(client);
    return [];
  }
}
