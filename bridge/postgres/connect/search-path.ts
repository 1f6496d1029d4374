import type { ClientBase } from 'pg';

/*
 * Whoever may create a function or an operator in a schema on the search_path can have it run in place of a built-in
 * one, with our role's privileges. So we work without that path, and use it only to read and write tables' names.
 */

export async function fixSearchPath(client: ClientBase): Promise<void> {
  await client.query('SET search_path = pg_catalog, pg_temp');
}

/** For a command that goes on to plan its user's own statements. */
export async function restoreSearchPath(client: ClientBase): Promise<void> {
  await client.query('RESET search_path');
}

/** `sql` must give the schema of everything that it names. */
async function valueUnderOwnPath<T>(client: ClientBase, sql: string, values: unknown[] = []): Promise<T> {
  const { rows } = await client.query('SHOW search_path');
  await restoreSearchPath(client);
  try {
    return (await client.query(`SELECT ${sql} AS value`, values)).rows[0].value;
  } finally {
    // A transaction that has failed puts it back by itself.
    await client.query(`SELECT pg_catalog.set_config('search_path', $1, false)`, [rows[0].search_path]).catch(() => {});
  }
}

/** The schemas in which the role's own statements look for a table, in order. */
export const ownSchemas = (client: ClientBase) =>
  valueUnderOwnPath<string[]>(client, 'pg_catalog.current_schemas(false)::pg_catalog.text[]');

/** Reads names as SQL does. */
export const findTables = (client: ClientBase, names: readonly string[]) =>
  valueUnderOwnPath<number[]>(client, '$1::pg_catalog.text[]::pg_catalog.regclass[]::pg_catalog.oid[]', [names]);

/** Writes names as SQL does. */
export async function nameTables<T extends number | null>(client: ClientBase, ids: readonly T[]) {
  type Name = T extends number ? string : null;
  if (ids.length === 0) return [];
  return valueUnderOwnPath<Name[]>(client, '$1::pg_catalog.oid[]::pg_catalog.regclass[]::pg_catalog.text[]', [ids]);
}
