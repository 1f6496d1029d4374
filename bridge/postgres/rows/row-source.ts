import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import type { Among, Column, Key, Rows, Source } from '../../../planner/model/schema.js';
import { COLUMN_TYPES } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

function cellsOf(line: string): (string | null)[] {
  const cells: (string | null)[] = line.split('\t');
  if (!line.includes('\\')) return cells;
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i] as string;
    if (cell === '\\N') cells[i] = null;
    else if (cell.includes('\\')) cells[i] = cell.replace(/\\(.)/gs, (_, letter) => ESCAPES[letter] ?? letter);
  }
  return cells;
}

/** COPY is the quickest way out of the server. It holds its table's lock only while it runs. */
async function* stream(client: Client, cells: readonly string[], rest: string): Rows {
  const rows = client.query(
    copyTo(`COPY (SELECT ${OWN_STATEMENT} ${cells.join(', ')} ${rest}) TO STDOUT`, { highWaterMark: 2 ** 18 }),
  );
  // A stream never hears of a lost connection.
  const abort = (error: Error) => rows.destroy(error);
  client.once('error', abort);
  try {
    let partial = '';
    for await (const text of rows.setEncoding('utf8')) {
      const lines = (partial + text).split('\n');
      partial = lines.pop() as string;
      yield lines.map(cellsOf);
    }
  } finally {
    client.off('error', abort);
  }
}

export function columnSql(table: CatalogTable, id: number, form: 'key' | 'value'): string {
  const { name, type, expression } = table.columns.find((column) => column.id === id) as Column;
  return COLUMN_TYPES[table.baseTypes[id]][form](expression ? `(${expression.sql})` : pg.escapeIdentifier(name), type);
}

export function tableSql({ schema, name, partitioned }: CatalogTable): string {
  return `${partitioned ? '' : 'ONLY '}${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;
}

/** A row is in the sample by a hash of its place and the seed, so every connection draws the same one. */
export function sampleSql(table: CatalogTable, seed = 0): string {
  const { share = 1 } = table;
  return `FROM ${tableSql(table)} ${share < 1 ? `TABLESAMPLE ${table.byPages ? 'SYSTEM' : 'BERNOULLI'} (${100 * share}) REPEATABLE (${seed})` : ''}`;
}

export async function useZoneOf(client: Client, { columns }: CatalogTable): Promise<void> {
  const zone = columns.find(({ expression }) => expression?.zone)?.expression?.zone;
  if (zone) await client.query(`SELECT set_config('TimeZone', $1, false)`, [zone]);
}

/** `client` comes from `withReader`. */
export function sourceOf(client: Client, tables: readonly CatalogTable[], seed = 0): Source {
  const tableAt = (id: number) => tables.find((table) => table.id === id) as CatalogTable;
  function keyText({ table, columns }: Key): string {
    const parts = columns.map((id) => columnSql(tableAt(table), id, 'key'));
    return parts.length === 1 ? parts[0] : parts.map((part) => `quote_literal(${part})`).join(' || ');
  }

  /** A whole-number key is compared as it is, which is quicker and can use an index. */
  function isAmong({ key, values }: Among): string {
    const isWhole = key.columns.length === 1 && /^int[248]$/.test(tableAt(key.table).baseTypes[key.columns[0]]);
    const list = isWhole
      ? values.filter(
          (value) =>
            /^-?\d{1,18}$/.test(value) ||
            (/^-?\d{19}$/.test(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value)),
        )
      : values.map((value) => `"${value.replace(/["\\]/g, '\\$&')}"`);
    return `(${keyText(key)})${isWhole ? '' : '::text COLLATE "C"'} IN (SELECT unnest(${pg.escapeLiteral(`{${list}}`)}::${isWhole ? 'int8' : 'text'}[]))`;
  }

  return {
    keyCounts(key, columns, among) {
      const table = tableAt(key.table);
      const extremes = columns.flatMap(({ id }) =>
        ['min', 'max'].map((end) => {
          const { name } = table.columns.find((column) => column.id === id) as Column;
          const { value, isOrdered } = COLUMN_TYPES[table.baseTypes[id]];
          // Converting each group's value is much cheaper than converting each row's.
          return isOrdered
            ? value(`${end}(${pg.escapeIdentifier(name)})`, 0)
            : `${end}(${columnSql(table, id, 'value')})`;
        }),
      );
      const passes = among ? isAmong(among) : `${keyText(key)} IS NOT NULL`;
      // The order of a hash table would depend on the plan, and the model on that order.
      return stream(
        client,
        [keyText(key), 'count(*)', ...extremes],
        `FROM ${tableSql(table)} WHERE ${passes} GROUP BY 1 ORDER BY 1`,
      );
    },

    async *rows({ id }, keys, columns, among) {
      const table = tableAt(id);
      await useZoneOf(client, table);
      const cells = [...keys.map(keyText), ...columns.map((column) => columnSql(table, column.id, 'value'))];
      yield* stream(client, cells, among ? `FROM ${tableSql(table)} WHERE ${isAmong(among)}` : sampleSql(table, seed));
    },
  };
}
