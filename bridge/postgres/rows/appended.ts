/* Finds where a table or each of its partitions ends, and later the rows that have come after that. */

import type { CatalogTable, Windows } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { queryTable } from './table-read.js';
import { windowSql } from './table-sql.js';

/** The last row is looked for on this many pages, since PostgreSQL adds empty ones ahead of need. */
const LAST_PAGES = 200;
const [START, END] = ['(0,0)', `(${2 ** 32 - 2},0)`];
/** Each takes a lock and an arm of a UNION. */
const MAX_PARTS = 1000;

/** A part that holds rows. */
interface Leaf {
  readonly id: number;
  readonly name: string;
  readonly pages: number;
  readonly isReadable: boolean;
  readonly columns: string;
}

const LEAVES_SQL = `
  SELECT ${OWN_STATEMENT} c.oid AS id, format('%I.%I', nspname, relname) AS name,
    coalesce(pg_relation_size(c.oid), 0)::float8 / current_setting('block_size')::int AS pages,
    has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AND NOT row_security_active(c.oid) AS "isReadable",
    (SELECT coalesce(string_agg(quote_ident(attname), ', ' ORDER BY attnum), '')
     FROM pg_attribute WHERE attrelid = $2 AND attnum > 0 AND NOT attisdropped) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = ANY ($1) AND relkind <> 'p' ORDER BY c.oid`;

/** The table, set to be read after a `ctid` in each part. Its size is the number of those rows. */
async function rowsAfter(
  reader: Client,
  table: CatalogTable,
  startOf: (leaf: Leaf) => string,
): Promise<CatalogTable | undefined> {
  const leaves = await queryTable<Leaf>(reader, table, { text: LEAVES_SQL, values: [table.parts, table.id] });
  if (leaves.length === 0 || leaves.length > MAX_PARTS || !leaves.every(({ isReadable }) => isReadable))
    return undefined;
  const { columns } = leaves[0];
  const open = leaves.map((leaf) => ({ id: leaf.id, name: leaf.name, from: startOf(leaf), to: END }));
  const arms = open.map(
    (part, i) => `SELECT ${OWN_STATEMENT} ${i}, count(*)::float8, max(ctid)::text AS last ${windowSql(part)}`,
  );
  const found = await queryTable<{ count: number; last: string | null }>(
    reader,
    { ...table, after: { columns, parts: open } },
    { text: `${arms.join(' UNION ALL ')} ORDER BY 1` },
  );
  const parts: Windows['parts'] = open.map((part, i) => ({ ...part, to: found[i].last ?? part.from }));
  const filled = parts.filter(({ from, to }) => from !== to);
  return {
    ...table,
    size: found.reduce((sum, { count }) => sum + count, 0),
    share: 1,
    lastRows: Object.fromEntries(parts.map(({ id, to }) => [id, to])),
    after: { columns, parts: filled.length > 0 ? filled : parts.slice(0, 1) },
  };
}

/** Returns nothing if its parts cannot be read one by one. */
export async function lastRowsOf(reader: Client, table: CatalogTable): Promise<CatalogTable['lastRows']> {
  return (await rowsAfter(reader, table, ({ pages }) => `(${Math.max(0, pages - LAST_PAGES)},0)`))?.lastRows;
}

/** The table, set to be read after the rows that were its last, and in all of any new partition. */
export const surveyAppended = (reader: Client, table: CatalogTable, lastRows: NonNullable<CatalogTable['lastRows']>) =>
  rowsAfter(reader, table, ({ id }) => lastRows[id] ?? START);
