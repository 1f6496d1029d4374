import pg from 'pg';
import type { Column } from '../../../planner/model/schema.js';
import { COLUMN_TYPES } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';

export function columnSql(table: CatalogTable, id: number, form: 'key' | 'value'): string {
  const { name, type, expression } = table.columns.find((column) => column.id === id) as Column;
  return COLUMN_TYPES[table.baseTypes[id]][form](expression ? `(${expression.sql})` : pg.escapeIdentifier(name), type);
}

export const qualifiedName = ({ schema, name }: CatalogTable) =>
  `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;

export const tableSql = (table: CatalogTable) => `${table.partitioned ? '' : 'ONLY '}${qualifiedName(table)}`;

/** A row is in the sample by a hash of its place and the seed, so every connection draws the same one. */
export function sampleSql(table: CatalogTable, seed = 0): string {
  const { share = 1, byPages } = table;
  const sample = `TABLESAMPLE ${byPages ? 'SYSTEM' : 'BERNOULLI'} (${100 * share}) REPEATABLE (${seed})`;
  return `FROM ${tableSql(table)} ${share < 1 ? sample : ''}`;
}
