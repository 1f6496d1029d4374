import type { Client } from './connection.js';
import { readExclusions } from './exclusions.js';
import { sidecarModel } from './models.js';

async function rowsOf<T>(client: Client, sql: string): Promise<T[]> {
  return (await client.query(sql)).rows;
}

/** Everything that the views of schema bayes show. */
export async function readStatus(client: Client) {
  return {
    model: await sidecarModel(client),
    statements: await rowsOf<{ outcome: string; statements: number }>(
      client,
      'SELECT outcome, statements::float8 FROM bayes.activity',
    ),
    tables: await rowsOf<{
      table: string;
      kind: string | null;
      rows: number;
      bytes: number | null;
      ageSeconds: number | null;
    }>(
      client,
      'SELECT relation::text AS table, kind, rows, bytes, extract(epoch FROM age)::float8 AS "ageSeconds" FROM bayes.tables ORDER BY 1',
    ),
    factors: await rowsOf<{ table: string; columns: string[]; bytes: number; hitRate: number | null }>(
      client,
      'SELECT relation::text AS table, columns, bytes::float8, hit_rate AS "hitRate" FROM bayes.factors ORDER BY hits DESC, 1, factor',
    ),
    rebuilds: await rowsOf<{
      id: string;
      state: string;
      requestedAt: Date;
      version: number | null;
      message: string | null;
    }>(
      client,
      'SELECT id, state, requested_at AS "requestedAt", version, message FROM bayes.rebuilds ORDER BY id DESC LIMIT 5',
    ),
    exclusions: await readExclusions(client),
  };
}

export type Status = Awaited<ReturnType<typeof readStatus>>;
