import type { Expression } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isCollatable } from '../../../planner/model/values/kinds.js';
import { type Client, inTransaction } from '../connect/connection.js';
import type { CatalogTable } from './catalog.js';

export interface TableExpression extends Expression {
  readonly table: number;
}

const MAX_PER_TABLE = 12;
const MAX_RECORDED = 1000;

export async function recordExpression(client: Client, { table, sql, zone }: TableExpression): Promise<void> {
  await client.query(
    `INSERT INTO bayes.expressions (relation, expression, zone)
     SELECT $1::oid, $2, $3 WHERE (SELECT count(*) FROM bayes.expressions) < $4 ON CONFLICT DO NOTHING`,
    [table, sql, zone, MAX_RECORDED],
  );
}

/** The oldest first. Those of dropped tables are forgotten. */
export async function readExpressions(client: Client): Promise<TableExpression[]> {
  await client.query('DELETE FROM bayes.expressions WHERE NOT EXISTS (SELECT FROM pg_class WHERE oid = relation)');
  const { rows } = await client.query(
    'SELECT relation::oid AS table, expression AS sql, zone FROM bayes.expressions ORDER BY seen_at',
  );
  return rows;
}

/** Only text that the extension has checked and written itself is ever run. */
function canonical(client: Client, { table, sql, zone }: TableExpression) {
  return inTransaction(client, 'READ ONLY', async () => {
    await client.query(
      `SELECT set_config('TimeZone', coalesce(nullif($1, ''), current_setting('TimeZone')), true), set_config('statement_timeout', '5s', true)`,
      [zone],
    );
    const { rows } = await client.query<Expression & { attnum: number; type: number; base: string }>(
      `SELECT e.expression AS sql, e.zone, e.attnum, e.type, t.typname AS base
       FROM bayes.expression($1::oid, $2) e JOIN pg_type t ON t.oid = e.type AND t.typnamespace = 'pg_catalog'::regnamespace`,
      [table, sql],
    );
    return rows.at(0);
  }).catch(() => undefined);
}

/** Adds a column for each candidate that is an expression on this table. One scan reads them all, so in one time zone. */
export async function withExpressions(
  client: Client,
  table: CatalogTable,
  candidates: readonly TableExpression[],
): Promise<CatalogTable> {
  const columns = [...table.columns];
  const baseTypes = { ...table.baseTypes };
  for (const candidate of candidates) {
    const id = table.columns.length - columns.length - 1;
    if (-id > MAX_PER_TABLE) break;
    const found = await canonical(client, candidate);
    if (!found || !COLUMN_TYPES[found.base] || table.excluded.includes(found.attnum)) continue;
    const { sql, zone, attnum, type, base } = found;
    if (
      columns.some(
        ({ expression }) => expression?.sql === sql || (zone && expression?.zone && expression.zone !== zone),
      )
    )
      continue;
    const { kind } = COLUMN_TYPES[base];
    const locale = isCollatable(kind)
      ? (table.columns.find((column) => column.id === attnum)?.locale ?? table.locale)
      : null;
    columns.push({ id, name: sql, type, kind, locale, expression: { sql, zone } });
    baseTypes[id] = base;
  }
  return { ...table, columns, baseTypes };
}
