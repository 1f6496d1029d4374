import type pg from 'pg';
import { codeOf, Problem, reasonOf, UNDEFINED_FUNCTION } from './errors.js';
import { connectAsLibpq } from './libpq.js';
import { fixSearchPath } from './search-path.js';

export type Client = pg.Client;

/** A URL, or another database of the server that a URL names. */
export type Target = string | { readonly url: string; readonly database: string };

/** The version of the scripts in sql/schema. */
export const SCHEMA_VERSION = 3;

/** Marks the statements that read users' tables, to keep them out of the workload. */
export const OWN_STATEMENT = '/* pg_bayes */';

export async function connect(target: Target, name: string): Promise<Client> {
  const { url, ...database } = typeof target === 'string' ? { url: target } : target;
  try {
    return await connectAsLibpq(url, { ...database, application_name: name, keepAlive: true });
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem(
      `cannot connect to PostgreSQL (${reasonOf(error)})`,
      /certificate/i.test(reasonOf(error))
        ? 'Check sslmode, sslrootcert and sslcert in DATABASE_URL.'
        : 'Check DATABASE_URL and that the server is up.',
    );
  }
}

/** The script that leads from schema 1 needs a function that the library of that release lacks. */
export const RESTART_FIRST = 'Run pg-bayes install, restart PostgreSQL, and try again.';

export class NoExtension extends Error {}

/** Brings an earlier release's schema up to date. */
async function requireExtension(client: Client): Promise<void> {
  const read = async () =>
    (
      await client.query(
        `SELECT current_database() AS database, (SELECT extversion::int FROM pg_catalog.pg_extension WHERE extname = 'pg_bayes') AS version`,
      )
    ).rows[0];
  const { database, version } = await read();
  if (version === null)
    throw new NoExtension(
      `the extension pg_bayes is missing in database "${database}". Run CREATE EXTENSION pg_bayes there.`,
    );
  if (version > SCHEMA_VERSION)
    throw new Error(`the extension in database "${database}" is from a later release. Upgrade pg-bayes.`);
  if (version === SCHEMA_VERSION) return;
  await client.query(`ALTER EXTENSION pg_bayes UPDATE TO '${SCHEMA_VERSION}'`).catch(async (error) => {
    // Another process may have just done it.
    if ((await read()).version === SCHEMA_VERSION) return;
    const fix =
      codeOf(error) === UNDEFINED_FUNCTION
        ? RESTART_FIRST
        : 'Run pg-bayes install, and then ALTER EXTENSION pg_bayes UPDATE as a superuser.';
    throw new Error(`cannot update the extension in database "${database}" (${reasonOf(error)}). ${fix}`);
  });
}

/** Our own statements never ask the sidecar, and stay out of the workload. */
export async function connectForWork(url: Target, name: string): Promise<Client> {
  const client = await connect(url, name);
  try {
    await fixSearchPath(client);
    // node-postgres reads times only in the ISO style. Compiling a catalog query takes far longer than running it.
    await client.query('SET pg_bayes.mode = off; SET jit = off; SET DateStyle = ISO; SET IntervalStyle = postgres');
    // Schema bayes has row security.
    await client.query('SET row_security = on');
    // SQL_ASCII holds any bytes, and the server would refuse to send those that are not UTF-8.
    await client.query(
      `SELECT set_config('client_encoding', 'SQL_ASCII', false) WHERE getdatabaseencoding() = 'SQL_ASCII'`,
    );
    // Only a privileged role may do this; for any other, OWN_STATEMENT still keeps our table reads out.
    await client.query('SET pg_stat_statements.track = none').catch(() => {});
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}

export async function connectToExtension(url: Target, name: string): Promise<Client> {
  const client = await connectForWork(url, name);
  await requireExtension(client).catch((error) => client.end().then(() => Promise.reject(error)));
  return client;
}

export async function withDatabase<T>(url: Target, name: string, use: (client: Client) => Promise<T>): Promise<T> {
  const client = await connectToExtension(url, name);
  try {
    return await use(client);
  } finally {
    await client.end();
  }
}

export async function inTransaction<T>(client: Client, mode: string, run: () => Promise<T>): Promise<T> {
  await client.query(`BEGIN ${mode}`);
  try {
    const result = await run();
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}
