import type { Column, Expression } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isCollatable } from '../../../planner/model/values/kinds.js';
import type { Client } from '../connect/connection.js';
import { codeOf } from '../connect/errors.js';
import { inRestricted } from '../connect/user-code.js';
import type { CatalogTable } from './catalog.js';
import { mayStore } from './expression-constants.js';

export interface TableExpression extends Expression {
  readonly table: number;
}

/** An expression as the extension has checked and written it. No other text is ever run. */
export interface Canonical extends Expression {
  /** The first column that it reads, and any others. */
  readonly source: number;
  readonly others?: readonly number[];
  readonly type: number;
  readonly base: string;
}

/** The table is locked, or the text takes too long to fold. */
export const BUSY = 'busy';

/** Returns nothing for text that may not be learned on this table. */
export async function canonicalOf(
  client: Client,
  table: CatalogTable,
  { sql, zone }: Expression,
): Promise<Canonical | typeof BUSY | undefined> {
  if (!mayStore(sql)) return undefined;
  try {
    const found = await inRestricted(client, table.id, async () => {
      await client.query(
        `SELECT set_config('TimeZone', coalesce(nullif($1, ''), current_setting('TimeZone')), true),
           set_config('statement_timeout', '2s', true)`,
        [zone],
      );
      const { rows } = await client.query<Canonical>(
        `SELECT e.expression AS sql, e.zone, e.attnum AS source, e.type, t.typname AS base
         FROM bayes.expression($1::oid, $2) e JOIN pg_type t ON t.oid = e.type AND t.typnamespace = 'pg_catalog'::regnamespace`,
        [table.id, sql],
      );
      // It gives no column for an expression on several. Only a library that has the second function accepts one.
      if (rows.at(0)?.source !== null) return rows.at(0);
      const [{ columns }] = (
        await client.query('SELECT bayes.expression_columns($1::oid, $2) AS columns', [table.id, sql])
      ).rows;
      return { ...rows[0], source: columns[0], others: columns.slice(1) };
    });
    const isExcluded = [found?.source, ...(found?.others ?? [])].some((id) => table.excluded.includes(id as number));
    const isLearnable = found && COLUMN_TYPES[found.base] && !isExcluded;
    return isLearnable && mayStore(found.sql) ? found : undefined;
  } catch (error) {
    return codeOf(error) === '57014' ? BUSY : undefined;
  }
}

/** Adds a column for each expression. Their numbers do not depend on the order in which they are given. */
export function withExpressions(table: CatalogTable, expressions: readonly Canonical[]): CatalogTable {
  const sorted = expressions.toSorted((a, b) => (a.sql < b.sql ? -1 : 1));
  const added = sorted.map(({ sql, zone, source, others, type, base }, i): Column => {
    const { kind } = COLUMN_TYPES[base];
    const locale = isCollatable(kind) ? (table.columns.find(({ id }) => id === source)?.locale ?? table.locale) : null;
    return { id: -1 - i, name: sql, type, kind, locale, expression: { sql, zone }, source, others };
  });
  return {
    ...table,
    columns: [...table.columns, ...added],
    baseTypes: { ...table.baseTypes, ...Object.fromEntries(sorted.map(({ base }, i) => [-1 - i, base])) },
  };
}
