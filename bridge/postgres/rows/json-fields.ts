import type { CatalogTable } from '../catalog/catalog.js';
import { jsonFieldsOf } from '../catalog/expression-constants.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { onSomePages } from './survey.js';
import { TableFailure } from './table-failure.js';
import { queryTable } from './table-read.js';
import { sampleSql } from './table-sql.js';

const PAGES = 300;
const LIMITS = { lockMs: 100, readMs: 2000 };
/** A key that only one row has may be that row's secret. */
const FEWEST_ROWS = 2;

/** Whether every JSON key in canonical text is one that several of the table's rows have. */
export async function readsCommonFields(client: Client, table: CatalogTable, sql: string): Promise<boolean> {
  const counts = jsonFieldsOf(sql).map((field) => `count(${field})`);
  if (counts.length === 0) return true;
  try {
    const from = sampleSql(await onSomePages(client, table, PAGES, LIMITS));
    const text = `SELECT ${OWN_STATEMENT} least(${counts.join(', ')})::float8 AS count ${from}`;
    return (await queryTable<{ count: number }>(client, table, { text }, LIMITS))[0].count >= FEWEST_ROWS;
  } catch (error) {
    if (error instanceof TableFailure) return false;
    throw error;
  }
}
