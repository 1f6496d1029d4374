/* What a rebuild may spend: the bytes of its model, and the columns that it cannot do without. */

import { MODEL_BYTES } from '../../../planner/build/table-budgets.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import type { Basis } from '../../postgres/store/models.js';
import { columnsInSignature } from '../versions/signatures.js';

const SMALL_PAGES = 256;
const BYTES_PER_LARGE_TABLE = 400_000;
const MAX_DEFAULT_BYTES = 32_000_000;

const isSmall = ({ pages }: Pick<CatalogTable, 'pages'>) => pages <= SMALL_PAGES;

export function defaultModelBytes(tables: readonly Pick<CatalogTable, 'pages'>[]): number {
  const large = tables.filter((table) => !isSmall(table)).length;
  return Math.min(MAX_DEFAULT_BYTES, Math.max(MODEL_BYTES, BYTES_PER_LARGE_TABLE * large));
}

/** From pg_bayes.model_size, which a server that has not loaded the library lacks. */
export async function modelBytes(client: Client, tables: readonly CatalogTable[]): Promise<number> {
  const { rows } = await client.query(`SELECT setting FROM pg_settings WHERE name = 'pg_bayes.model_size'`);
  return 1024 * Number(rows[0]?.setting ?? 0) || defaultModelBytes(tables);
}

/** A table that is small or named keeps all its columns. No table loses one that it has been learned with. */
export function keptColumns(previous: Basis, named: readonly number[]) {
  const signatures = new Map(previous.tables.map(({ id, columns }) => [id, columns]));
  return (table: CatalogTable) =>
    isSmall(table) || named.includes(table.id) ? 'all' : columnsInSignature(signatures.get(table.id));
}
