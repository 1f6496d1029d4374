import pg from 'pg';
import type { Catalog } from '../../../bridge/postgres/catalog/catalog.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { parseWorkload } from '../../../sql/parse/workload.js';
import type { BenchQuery } from './queries.js';

export const CONTENDERS = ['stock', 'tuned', 'bayes', 'oracle'] as const;
export type ContenderName = (typeof CONTENDERS)[number];

export const TITLES: Record<ContenderName, string> = {
  stock: 'stock',
  tuned: 'tuned stock',
  bayes: 'pg_bayes',
  oracle: 'oracle',
};

/** A connection inside a transaction, and the settings that make it this contender. */
export interface Contender {
  readonly name: ContenderName;
  readonly client: Client;
  readonly settings: Readonly<Record<string, string>>;
}

const MAX_STATISTICS_COLUMNS = 8;

/** Runs `use` under the contender's settings. Whatever it does or fails to do is then undone. */
export async function acting<T>({ client, settings }: Contender, use: (client: Client) => Promise<T>): Promise<T> {
  await client.query('SAVEPOINT turn');
  try {
    await client.query('SELECT set_config(key, value, true) FROM json_each_text($1)', [settings]);
    return await use(client);
  } finally {
    await client.query('ROLLBACK TO turn; RELEASE turn; DEALLOCATE ALL');
  }
}

/**
 * Gives the client's open transaction the largest statistics, and extended ones on each set of columns that a scan
 * filters. Nobody else sees them, so all contenders read the same pages. Returns how many were created.
 */
export async function tuneStatistics(
  client: Client,
  { tables, findRelation }: Catalog,
  queries: readonly BenchQuery[],
): Promise<number> {
  const { entries } = await parseWorkload(
    queries.map(({ sql }) => ({ sql, weight: 1 })),
    findRelation,
  );
  const scans = entries.flatMap(({ shape }) => shape.scans);
  let created = 0;
  await client.query('SET LOCAL default_statistics_target = 10000');
  for (const { id, schema, name, columns } of tables.values()) {
    const sets = scans
      .filter(({ table }) => table === id)
      .map(({ filters }) =>
        columns
          .filter((column) => filters.some((filter) => filter.column === column.id))
          .slice(0, MAX_STATISTICS_COLUMNS),
      )
      .sort((a, b) => b.length - a.length);
    const table = `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;
    // Statistics on a set serve its subsets too. The queries group by nothing, so distinct counts would go unread.
    const widest = sets.filter(
      (set, i) => set.length > 1 && !sets.slice(0, i).some((wider) => set.every((column) => wider.includes(column))),
    );
    for (const set of widest) {
      const list = set.map((column) => pg.escapeIdentifier(column.name)).join(', ');
      await client.query(
        `CREATE STATISTICS tuned_${created++} (mcv${set.length <= 3 ? ', dependencies' : ''}) ON ${list} FROM ${table}`,
      );
    }
    if (sets.length > 0) await client.query(`ANALYZE ${table}`);
  }
  return created;
}
