import { type Client, OWN_STATEMENT } from './connection.js';
import { codeOf, UNDEFINED_FUNCTION } from './errors.js';

/*
 * Planning a statement can run a user's functions, such as those in an index's predicate. The extension can run them
 * with their owner's rights in place of ours: see bridge/extension/functions/usercode.c.
 */

/** The schema or the function is missing, the library is an older one, or this role may not call it. */
const UNAVAILABLE = ['3F000', UNDEFINED_FUNCTION, '42501', '58P01'];

const abilities = new WeakMap<Client, boolean>();

async function beginWith(client: Client, table: number | null): Promise<void> {
  await client.query(
    `BEGIN READ ONLY; SELECT ${OWN_STATEMENT} bayes.restrict_user_code(${table ?? 'NULL'}::pg_catalog.oid::pg_catalog.regclass)`,
  );
}

/** Why a restricted transaction cannot begin, as a SQLSTATE; nothing if it can. */
async function tryRestriction(client: Client): Promise<string | undefined> {
  try {
    await beginWith(client, null);
    return undefined;
  } catch (error) {
    if (UNAVAILABLE.includes(codeOf(error))) return codeOf(error);
    throw error;
  } finally {
    await rollBack(client);
  }
}

/** Whether the server has not restarted since the extension was updated. */
export const hasOlderLibrary = async (client: Client) => (await tryRestriction(client)) === UNDEFINED_FUNCTION;

async function canRestrict(client: Client): Promise<boolean> {
  // Where the extension is missing, anyone may have made a schema of that name.
  const { rowCount } = await client.query(`
    SELECT ${OWN_STATEMENT} FROM pg_catalog.pg_extension
    WHERE extname OPERATOR(pg_catalog.=) 'pg_bayes' AND extversion::pg_catalog.int4 OPERATOR(pg_catalog.>=) 3`);
  return !!rowCount && !(await tryRestriction(client));
}

/**
 * Begins a read-only transaction in which users' functions run on behalf of the table's owner or, with no table, of
 * their own. Returns false if the server cannot do that, and the transaction is an ordinary one.
 */
export async function beginRestricted(client: Client, table: number | null): Promise<boolean> {
  if (!abilities.has(client)) abilities.set(client, await canRestrict(client));
  const isRestricted = abilities.get(client) as boolean;
  await (isRestricted ? beginWith(client, table) : client.query('BEGIN READ ONLY'));
  return isRestricted;
}

/** A restricted transaction is never committed, which undoes any setting that a user's function has changed. */
export async function rollBack(client: Client): Promise<void> {
  await client.query('ROLLBACK').catch(() => {});
}

export async function inRestricted<T>(client: Client, table: number | null, run: () => Promise<T>): Promise<T> {
  try {
    await beginRestricted(client, table);
    return await run();
  } finally {
    await rollBack(client);
  }
}
