import pg from 'pg';
import QueryStream from 'pg-query-stream';
import type { Column, Key, Rows, Source } from '../../planner/learn/schema.js';
import type { CatalogTable } from './catalog.js';
import { COLUMN_TYPES } from './column-types.js';
import { type Client, inTransaction, OWN_STATEMENT } from './connection.js';

const BATCH_ROWS = 5000;
const AS_TEXT = { getTypeParser: () => (cell: string) => cell } as pg.CustomTypesConfig;

async function* stream(client: Client, sql: string): Rows {
  const rows = client.query(new QueryStream(sql, [], { batchSize: BATCH_ROWS, rowMode: 'array', types: AS_TEXT }));
  // A cursor never hears of a lost connection.
  const abort = (error: Error) => rows.emit('error', error);
  client.once('error', abort);
  try {
    for await (const first of rows) {
      const batch = [first];
      while (rows.readableLength > 0) batch.push(rows.read());
      yield batch;
    }
  } finally {
    client.off('error', abort);
  }
}

function read(table: CatalogTable, id: number, form: 'key' | 'value'): string {
  const { name, type, expression } = table.columns.find((column) => column.id === id) as Column;
  return COLUMN_TYPES[table.baseTypes.get(id) as string][form](
    expression ? `(${expression.sql})` : pg.escapeIdentifier(name),
    type,
  );
}

function from({ schema, name, partitioned }: CatalogTable): string {
  return `FROM ${partitioned ? '' : 'ONLY '}${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;
}

async function useZoneOf(client: Client, { columns }: CatalogTable): Promise<void> {
  const zone = columns.find(({ expression }) => expression?.zone)?.expression?.zone;
  if (zone) await client.query(`SELECT set_config('TimeZone', $1, true)`, [zone]);
}

/** An expression that fails on some row, such as a cast, is left out. */
async function withoutFailing(client: Client, table: CatalogTable): Promise<CatalogTable> {
  await useZoneOf(client, table);
  const failing = new Set<number>();
  for (const { id } of table.columns.filter(({ expression }) => expression)) {
    await client.query('SAVEPOINT trial');
    await client
      .query(`SELECT ${OWN_STATEMENT} count(${read(table, id, 'value')}) ${from(table)}`)
      .catch(() => failing.add(id));
    await client.query('ROLLBACK TO trial; RELEASE trial');
  }
  return { ...table, columns: table.columns.filter(({ id }) => !failing.has(id)) };
}

function sourceOf(client: Client, tables: readonly CatalogTable[]): Source {
  const tableAt = (id: number) => tables.find((table) => table.id === id) as CatalogTable;
  function keyText({ table, columns }: Key): string {
    const parts = columns.map((id) => read(tableAt(table), id, 'key'));
    return parts.length === 1 ? parts[0] : parts.map((part) => `quote_literal(${part})`).join(' || ');
  }

  return {
    keyCounts(key, columns) {
      const table = tableAt(key.table);
      const extremes = columns
        .map(({ id }) => read(table, id, 'value'))
        .flatMap((value) => [`min(${value})`, `max(${value})`]);
      const cells = [keyText(key), 'count(*)', ...extremes];
      return stream(
        client,
        `SELECT ${OWN_STATEMENT} ${cells.join(', ')} ${from(table)} WHERE ${keyText(key)} IS NOT NULL GROUP BY 1`,
      );
    },

    async *rows({ id }, keys, columns, limit) {
      const table = tableAt(id);
      await useZoneOf(client, table);
      let sample = '';
      if (limit !== undefined) {
        const { rows } = await client.query(`SELECT ${OWN_STATEMENT} count(*)::float8 ${from(table)}`);
        if (rows[0].count > limit) sample = `TABLESAMPLE BERNOULLI (${(100 * limit) / rows[0].count}) REPEATABLE (0)`;
      }
      const cells = [...keys.map(keyText), ...columns.map((column) => read(table, column.id, 'value'))];
      yield* stream(client, `SELECT ${OWN_STATEMENT} ${cells.join(', ')} ${from(table)} ${sample}`);
    },
  };
}

/** Runs `use` with every table read in one snapshot. */
export function withSnapshot<T>(
  client: Client,
  tables: readonly CatalogTable[],
  use: (source: Source, readable: readonly CatalogTable[]) => Promise<T>,
): Promise<T> {
  return inTransaction(client, 'ISOLATION LEVEL REPEATABLE READ READ ONLY', async () => {
    await client.query(`
      SET LOCAL search_path = pg_catalog, pg_temp;
      SET LOCAL extra_float_digits = 3;
      SET LOCAL row_security = off;
      SET LOCAL lock_timeout = '10s';
      SET LOCAL statement_timeout = 0;
      SET LOCAL idle_in_transaction_session_timeout = 0;
      SET LOCAL synchronize_seqscans = off;
      SET LOCAL max_parallel_workers_per_gather = 0;
      SET LOCAL jit = off`);
    const readable: CatalogTable[] = [];
    for (const table of tables) readable.push(await withoutFailing(client, table));
    return use(sourceOf(client, readable), readable);
  });
}
