import pg from 'pg';
import { SMALL_TABLE } from '../../../planner/learn/learn-table.js';
import type { Column } from '../../../planner/model/schema.js';
import { hasItems } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { lastRowsOf } from './appended.js';
import { TableFailure } from './table-failure.js';
import { queryTable, type ReadLimits } from './table-read.js';
import { columnSql, sampleSql } from './table-sql.js';

/** A table within both limits is read whole. Of a larger one, a sample is read. */
const WHOLE_ROWS = 1_050_000;
const WHOLE_CELLS = 8_000_000;
const SAMPLE_ROWS = 250_000;
const FEWEST_ROWS = 50_000;
/** A table's rows are counted on this many of its pages. */
const COUNTED_PAGES = 3000;

/** An expression is tried on a few rows, and then on all. Each try gets this long, and this much more for each row and page. */
const [TRY_MS, ROW_MS, PAGE_MS] = [2000, 0.05, 2];
const FIRST_ROWS = 1000;

/** Of a column with items, about so many bytes are read. Their mean is measured on this many pages. */
const ITEM_BYTES = 2 ** 24;
const MEASURED_PAGES = 30;
/** A try gets this much longer to make so many bytes of items. */
const ITEMS_MS = 30_000;

/** The table, set to be read on about this many of its `total` pages. */
export async function onSomePages(
  client: Client,
  table: CatalogTable,
  pages: number,
  limits?: ReadLimits,
): Promise<CatalogTable & { share: number; total: number }> {
  const text = `SELECT ${OWN_STATEMENT} coalesce(sum(pg_relation_size(oid)), 0)::float8 / current_setting('block_size')::int AS total
    FROM unnest($1::oid[]) oid`;
  const [{ total }] = await queryTable<{ total: number }>(client, table, { text, values: [table.parts] }, limits);
  return { ...table, share: Math.min(1, pages / total), total, byPages: true };
}

/** The table's columns, each with the share of the sample whose items can be read. */
async function withItemShares(reader: Client, table: CatalogTable, rows: number): Promise<readonly Column[]> {
  const measured = table.columns.filter(hasItems);
  if (measured.length === 0 || rows <= SMALL_TABLE) return table.columns;
  // An expression has yet to be tried, so what it reads stands for it.
  const sizes = measured.map(({ id, source = id, others = [] }) => {
    const read = [...table.columns, ...(table.onDemand ?? [])].filter(
      (own) => own.id === source || others.includes(own.id),
    );
    return `avg(octet_length(concat(${[...read.map(({ name }) => pg.escapeIdentifier(name)), "''"]})))`;
  });
  const from = sampleSql(await onSomePages(reader, table, MEASURED_PAGES));
  const [{ bytes }] = await queryTable<{ bytes: (number | null)[] }>(reader, table, {
    text: `SELECT ${OWN_STATEMENT} ARRAY[${sizes}]::float8[] AS bytes ${from}`,
  });
  return table.columns.map((column) => {
    const itemShare = ITEM_BYTES / (rows * (bytes[measured.indexOf(column)] ?? 0));
    return itemShare < 1 ? { ...column, itemShare } : column;
  });
}

/** Finds a table's size and the share of it to read. */
export async function survey(reader: Client, table: CatalogTable): Promise<CatalogTable> {
  const counted = await onSomePages(reader, table, COUNTED_PAGES);
  const [{ count }] = await queryTable<{ count: number }>(reader, table, {
    text: `SELECT ${OWN_STATEMENT} count(*)::float8 ${sampleSql(counted)}`,
  });
  const size = count / counted.share;
  const most = WHOLE_CELLS / Math.max(1, table.columns.length);
  const share =
    size <= Math.min(WHOLE_ROWS, most) ? 1 : Math.min(1, Math.max(FEWEST_ROWS, Math.min(SAMPLE_ROWS, most)) / size);
  const lastRows = share === 1 && size > SMALL_TABLE ? await lastRowsOf(reader, table) : undefined;
  return { ...table, size, share, lastRows, columns: await withItemShares(reader, table, size * share) };
}

/** Why an expression of a surveyed table cannot be learned, if so: it fails on some row, as a cast may, or is too slow. */
export async function tryExpression(
  reader: Client,
  table: CatalogTable,
  column: Column,
): Promise<TableFailure | undefined> {
  const { id, expression } = column;
  const { size = 0 } = table;
  try {
    for (const rows of size > FIRST_ROWS ? [FIRST_ROWS, size] : [size]) {
      const share = rows < size ? rows / size : 1;
      const from = sampleSql({ ...table, share, byPages: true });
      const readMs = TRY_MS + ROW_MS * rows + PAGE_MS * table.pages * share + (hasItems(column) ? ITEMS_MS * share : 0);
      const text = `SELECT ${OWN_STATEMENT} count(${columnSql(table, id, 'value')}) ${from}`;
      await queryTable(reader, table, { text }, { lockMs: TRY_MS / 2, readMs });
    }
    return undefined;
  } catch (error) {
    if (!(error instanceof TableFailure) || (error.kind !== 'error' && error.kind !== 'slow')) throw error;
    return new TableFailure(table.id, error.kind, error.message, expression?.sql);
  }
}
