import { readCatalog } from '../catalog/catalog.js';
import { LOST_COLUMN } from '../catalog/relations-sql.js';
import { type Client, SCHEMA_VERSION } from '../connect/connection.js';
import { fixSearchPath } from '../connect/search-path.js';
import { hasOlderLibrary } from '../connect/user-code.js';
import { listModels, readBasis, sidecarModel } from '../store/models.js';
import { hasWorker } from '../store/rebuilds.js';
import { findStatements } from '../store/statements.js';

/** One link in the chain from a statement to its estimate. A broken one has a fix. */
export interface Link {
  readonly name: string;
  readonly found: string;
  readonly fix?: string;
  /** For one that works as it is set to, but perhaps not as the DBA expects. */
  readonly warning?: string;
}

const INIT = 'Run pg-bayes init as a superuser';
/** A model is called stale once it is this old, and this share of a table's rows has been written since. */
const [STALE_HOURS, STALE_WRITES] = [1, 0.5];

const one = async (client: Client, sql: string) => (await client.query(sql)).rows[0];

/** These need no privilege, and the others depend on them. */
export async function installationLinks(client: Client): Promise<Link[]> {
  await fixSearchPath(client);
  // Calling one of its functions would load the library, so this comes first.
  const { loaded, mode, created, available, server, mayUse } = await one(
    client,
    `SELECT EXISTS (SELECT FROM pg_settings WHERE name = 'pg_bayes.mode') AS loaded, current_setting('pg_bayes.mode', true) AS mode,
       (SELECT extversion::int FROM pg_extension WHERE extname = 'pg_bayes') AS created,
       (SELECT default_version::int FROM pg_available_extensions WHERE name = 'pg_bayes') AS available,
       current_setting('server_version') AS server,
       (SELECT bool_and(has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(oid, p))
        FROM pg_class, unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) p WHERE relnamespace = to_regnamespace('bayes') AND relkind = 'r') AS "mayUse"`,
  );
  const files = available === null ? 'pg_bayes is not installed' : `the files of schema ${available}`;
  return [
    {
      name: 'files',
      found: `PostgreSQL ${server}; ${files}`,
      fix: available === SCHEMA_VERSION ? undefined : "Run this release's pg-bayes install on the server's machine.",
    },
    loaded
      ? {
          name: 'library',
          found: `loaded; pg_bayes.mode is ${mode}`,
          fix: mode === 'off' ? 'Set it to shadow or on.' : undefined,
        }
      : {
          name: 'library',
          found: 'not loaded',
          fix: 'Add pg_bayes to shared_preload_libraries and restart PostgreSQL.',
        },
    created === null
      ? { name: 'extension', found: 'not created in this database', fix: `${INIT}.` }
      : {
          name: 'extension',
          found: `schema ${created}, and this release has ${SCHEMA_VERSION}`,
          fix:
            created < SCHEMA_VERSION
              ? 'Run ALTER EXTENSION pg_bayes UPDATE.'
              : created > SCHEMA_VERSION
                ? 'Upgrade pg-bayes.'
                : undefined,
        },
    ...(mayUse === false
      ? [{ name: 'privileges', found: 'this role may not write to schema bayes', fix: `${INIT}, with --role.` }]
      : []),
  ];
}

/** Only this release's schema can show that the library is an earlier one. */
export async function restartLinks(client: Client): Promise<Link[]> {
  const found = "the server still runs an earlier release's library";
  return (await hasOlderLibrary(client)) ? [{ name: 'library', found, fix: 'Restart PostgreSQL.' }] : [];
}

export async function workloadLinks(client: Client): Promise<Link[]> {
  const { obstacle } = await findStatements(client);
  const { seesAll, queryIds } = await one(
    client,
    `SELECT pg_has_role('pg_read_all_stats', 'USAGE') AS "seesAll", current_setting('compute_query_id') AS "queryIds"`,
  );
  const tables = [...(await readCatalog(client)).tables.values()];
  const hidden = tables.filter(({ obstacle }) => obstacle?.includes('role'));
  const held = tables.find(({ obstacle }) => obstacle === LOST_COLUMN);
  return [
    queryIds === 'off'
      ? { name: 'workload', found: 'compute_query_id is off, so no statement is recorded', fix: 'Set it to auto.' }
      : { name: 'workload', found: obstacle?.found ?? 'pg_stat_statements can be read', fix: obstacle?.fix },
    !seesAll
      ? {
          name: 'privileges',
          found: "this role cannot see other roles' statements",
          fix: 'Grant it pg_read_all_stats.',
        }
      : hidden.length > 0
        ? {
            name: 'privileges',
            found: `${hidden.length} of the tables cannot be learned, such as ${hidden[0].name}: ${hidden[0].obstacle}`,
            fix: 'Grant SELECT, or BYPASSRLS for row security; or use pg-bayes exclude --table.',
          }
        : { name: 'privileges', found: 'this role can read every table and statement' },
    ...(held
      ? [
          {
            name: 'exclusions',
            found: `${held.name} stays with stock, because ${LOST_COLUMN}`,
            fix: 'Exclude its new name, if it has one, and run pg-bayes exclude --undo for the old one.',
          },
        ]
      : []),
  ];
}

async function roundTripLink(client: Client, newest: number | undefined): Promise<Link> {
  const [name, inUse] = ['round trip', await sidecarModel(client)];
  const { socket, isConnected } = await one(
    client,
    `SELECT current_setting('pg_bayes.socket') AS socket,
       EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'pg_bayes sidecar') AS "isConnected"`,
  );
  if (inUse === null)
    return {
      name,
      found: `the server gets no answer on ${socket}`,
      fix: `Start pg-bayes serve of this release with PG_BAYES_SOCKET=${socket}, as a user whose socket the server may open.`,
    };
  // A copy of a cluster inherits the setting from its origin.
  if (!isConnected)
    return {
      name,
      found: `the sidecar on ${socket} is not connected to this server`,
      fix: "If it is another server's, give this one its own pg_bayes.socket and sidecar. Otherwise see its log.",
    };
  return {
    name,
    found: inUse ? `the sidecar answers with model ${inUse}` : 'the sidecar answers, and has no model',
    fix:
      newest && inUse !== newest
        ? `It has not loaded model ${newest}. See its log, or run pg-bayes rebuild --wait.`
        : undefined,
  };
}

async function rebuildsLink(client: Client): Promise<Link> {
  const name = 'rebuilds';
  if (!(await hasWorker(client)))
    return { name, found: 'no worker is running', fix: 'Start pg-bayes serve or pg-bayes worker.' };
  const last = await one(
    client,
    'SELECT state, message FROM bayes.rebuilds WHERE finished_at IS NOT NULL ORDER BY id DESC LIMIT 1',
  );
  return last?.state === 'failed'
    ? { name, found: `the last one failed: ${last.message}`, fix: 'Remove the cause, and run pg-bayes rebuild --wait.' }
    : { name, found: 'a worker is running' };
}

async function freshnessLink(client: Client, version: number, builtAt: Date): Promise<Link> {
  const { tables } = await readCatalog(client);
  const hours = (Date.now() - +builtAt) / 3_600_000;
  const stale = (await readBasis(client, version)).tables.find(
    ({ id, rows, writes }) => hours > STALE_HOURS && (tables.get(id)?.writes ?? 0) - writes > STALE_WRITES * rows,
  );
  const found = `version ${version} is ${hours.toFixed(1)} hours old${stale ? `, and much of ${tables.get(stale.id)?.name} has changed since` : ''}`;
  return { name: 'model', found, fix: stale && 'Run pg-bayes rebuild --wait, and check PG_BAYES_CHECK_EVERY.' };
}

/** The settings are this session's. A role may have its own. */
async function rowSecurityLinks(client: Client): Promise<Link[]> {
  const { tables, ignoresAll, list } = await one(
    client,
    `SELECT ARRAY(SELECT format('%I.%I', nspname, relname) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
         WHERE relrowsecurity AND c.oid IN (SELECT relation FROM bayes.tables) ORDER BY 1) AS tables,
       current_setting('pg_bayes.ignore_row_security', true)::boolean AS "ignoresAll",
       coalesce(current_setting('pg_bayes.ignore_row_security_tables', true), '') AS list`,
  );
  const listed = new Set((list as string).match(/(?:"[^"]*"|[^\s,"])+/g));
  const left = ignoresAll ? [] : (tables as string[]).filter((name) => !listed.has(name));
  if (left.length === 0) return [];
  const found = `the roles that it applies to get no estimates for ${left.join(', ')}`;
  const warning =
    'If they may infer values of rows that they cannot read, list those in pg_bayes.ignore_row_security_tables.';
  return [{ name: 'row security', found, warning }];
}

export async function modelLinks(client: Client, isStandby: boolean): Promise<Link[]> {
  const newest = (await listModels(client)).find(({ state }) => state === 'usable');
  return [
    await roundTripLink(client, newest?.version),
    ...(isStandby ? [] : [await rebuildsLink(client)]),
    newest
      ? await freshnessLink(client, newest.version, newest.builtAt)
      : { name: 'model', found: 'there is none yet', fix: 'Run pg-bayes rebuild --wait.' },
    ...(await rowSecurityLinks(client)),
  ];
}
