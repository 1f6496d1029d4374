import pg from 'pg';
import { type Client, inTransaction } from '../connect/connection.js';
import { fixSearchPath } from '../connect/search-path.js';

const LIBRARIES = ['pg_stat_statements', 'pg_bayes'];

/** Creates or updates the extension, and creates pg_stat_statements and a role with the least that a sidecar needs. Running it again changes nothing. */
export function setUp(client: Client, role: string): Promise<void> {
  const name = pg.escapeIdentifier(role);
  return inTransaction(client, '', async () => {
    await client.query('CREATE EXTENSION IF NOT EXISTS pg_stat_statements; CREATE EXTENSION IF NOT EXISTS pg_bayes');
    await fixSearchPath(client);
    await client.query('ALTER EXTENSION pg_bayes UPDATE');
    const { rowCount } = await client.query('SELECT FROM pg_roles WHERE rolname = $1', [role]);
    await client.query(`
      ${rowCount ? '' : `CREATE ROLE ${name} LOGIN;`}
      GRANT pg_read_all_data, pg_read_all_stats TO ${name};
      GRANT SET ON PARAMETER pg_stat_statements.track TO ${name};
      GRANT USAGE ON SCHEMA bayes TO ${name};
      GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA bayes TO ${name};
      GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA bayes TO ${name}`);
  });
}

/** The value that shared_preload_libraries needs, unless it has that already. */
export async function librariesToPreload(client: Client): Promise<string | undefined> {
  const { rows } = await client.query(`SELECT current_setting('shared_preload_libraries') AS list`);
  const loaded = (rows[0].list as string).split(',').flatMap((library) => library.trim() || []);
  const missing = LIBRARIES.filter(
    (name) => !loaded.some((library) => new RegExp(`(^|["/])${name}(\\.so)?"?$`).test(library)),
  );
  return missing.length > 0 ? [...loaded, ...missing].join(', ') : undefined;
}
