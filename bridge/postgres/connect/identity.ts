import type { Client } from './connection.js';

export interface Identity {
  readonly databaseOid: number;
  /**
   * Differs between roles, and between any two running servers. A copy of a cluster keeps its system identifier, and
   * two copies may well be on the same timeline, so the server's start time is part of it. It changes at a restart.
   */
  readonly key: string;
  readonly isStandby: boolean;
  /** Known only to a role that may read the server's settings. */
  readonly dataDirectory: string | null;
}

export async function identify(client: Client): Promise<Identity> {
  const { rows } = await client.query<Identity>(`
    SELECT d.oid AS "databaseOid",
           concat_ws('-', s.system_identifier, (SELECT oid FROM pg_roles WHERE rolname = current_user),
                     to_char(pg_postmaster_start_time() AT TIME ZONE 'UTC', 'YYYYMMDD"T"HH24MISSUS')) AS key,
           pg_is_in_recovery() AS "isStandby",
           (SELECT setting FROM pg_settings WHERE name = 'data_directory') AS "dataDirectory"
    FROM pg_database d, pg_control_system() s
    WHERE d.datname = current_database()`);
  return rows[0];
}
