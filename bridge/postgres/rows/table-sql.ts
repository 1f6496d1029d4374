import pg from 'pg';
import type { Column } from '../../../planner/model/schema.js';
import { UNREAD_SQL, wordsSql } from '../../../planner/model/values/items.js';
import type { ReadSql } from '../../../planner/model/values/kind.js';
import { COLUMN_TYPES } from '../../../planner/model/values/kinds.js';
import type { CatalogTable, Windows } from '../catalog/catalog.js';

/** The column or expression itself, or the one that it is derived from. */
function originOf({ columns }: CatalogTable, column: Column): Column {
  const { derived, expression, source } = column;
  if (!derived) return column;
  return columns.find(
    (own) => !own.derived && (expression ? own.expression?.sql === expression.sql : own.id === source),
  ) as Column;
}

export function columnSql(table: CatalogTable, id: number, form: 'key' | 'value'): string {
  const column = table.columns.find((own) => own.id === id) as Column;
  const { derived, itemShare = 1 } = column;
  const origin = originOf(table, column);
  const type = COLUMN_TYPES[table.baseTypes[origin.id]];
  const read = derived?.part === 'words' ? wordsSql : ((derived ? type.upper : type[form]) as ReadSql);
  const sql = read(origin.expression ? `(${origin.expression.sql})` : pg.escapeIdentifier(origin.name), origin.type);
  if (itemShare === 1 || form === 'key') return sql;
  const isNull = origin.expression ? 'false' : `${pg.escapeIdentifier(origin.name)} IS NULL`;
  return `CASE WHEN hashtid(ctid) & 65535 < ${Math.ceil(65_536 * itemShare)} OR ${isNull} THEN ${sql} ELSE ${UNREAD_SQL} END`;
}

export const qualifiedName = ({ schema, name }: Pick<CatalogTable, 'schema' | 'name'>) =>
  `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;

export const tableSql = (table: CatalogTable) => `${table.partitioned ? '' : 'ONLY '}${qualifiedName(table)}`;

/** PostgreSQL answers this with a scan of those pages alone. */
export const windowSql = ({ name, from, to }: Windows['parts'][number], sample = '') =>
  `FROM ONLY ${name} ${sample} WHERE ctid > ${pg.escapeLiteral(from)} AND ctid <= ${pg.escapeLiteral(to)}`;

/** FROM, and a WHERE that more may be added to. */
export function rowsSql(table: CatalogTable, sample = ''): string {
  const { after } = table;
  if (!after) return `FROM ${tableSql(table)} ${sample} WHERE true`;
  const parts = after.parts.map((part) => `SELECT ${after.columns} ${windowSql(part, sample)}`);
  return `FROM (${parts.join(' UNION ALL ')}) appended WHERE true`;
}

/** A row is in the sample by a hash of its place and the seed, so every connection draws the same one. */
export function sampleSql(table: CatalogTable, seed = 0): string {
  const { share = 1, byPages } = table;
  const sample = `TABLESAMPLE ${byPages ? 'SYSTEM' : 'BERNOULLI'} (${100 * share}) REPEATABLE (${seed})`;
  return rowsSql(table, share < 1 ? sample : '');
}
