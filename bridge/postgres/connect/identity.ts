import type { Client } from './connection.js';

export interface Identity {
  readonly databaseOid: number;
  /** Differs between clusters and between roles. */
  readonly key: string;
  readonly isStandby: boolean;
  /** Known only to a role that may read the server's settings. */
  readonly dataDirectory: string | null;
}

export async function identify(client: Client): Promise<Identity> {
  const { rows } = await client.query<Identity>(`
    SELECT d.oid AS "databaseOid", s.system_identifier || '-' || (SELECT oid FROM pg_roles WHERE rolname = current_user) AS key,
           pg_is_in_recovery() AS "isStandby",
           (SELECT setting FROM pg_settings WHERE name = 'data_directory') AS "dataDirectory"
    FROM pg_database d, pg_control_system() s
    WHERE d.datname = current_database()`);
  return rows[0];
}
