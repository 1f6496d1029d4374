import type { Column, Table } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isCollatable, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { FindRelation } from '../../../sql/parse/shape.js';
import type { Client } from '../connect/connection.js';
import { ownSchemas } from '../connect/search-path.js';
import { relationsSql } from './relations-sql.js';
import { readViews } from './views.js';

export interface CatalogTable extends Table {
  /** By column id: the name of its base type. */
  readonly baseTypes: Readonly<Record<number, string>>;
  /** Rows inserted, updated and deleted since the statistics were reset. */
  readonly writes: number;
  /** Of those, the rows inserted. */
  readonly inserts: number;
  readonly pages: number;
  /** The columns that a DBA has excluded. */
  readonly excluded: readonly number[];
  /** Its columns' numbers, names and types, which tell whether it has been altered since. */
  readonly layout: string;
  /** Itself and its partitions. */
  readonly parts: readonly number[];
  /** About how many rows it has, once it has been surveyed. */
  readonly size?: number;
  /** The `ctid` of its last row, once it has been surveyed. */
  readonly lastRow?: string;
  /** If given, only the rows after this `ctid` are read, up to the last. */
  readonly after?: string;
  /** Whether a sample takes whole pages, which is quicker and coarser. */
  readonly byPages?: boolean;
  readonly partitioned: boolean;
  /** The database's own. */
  readonly locale: string | null;
  /** Why it cannot be learned, if so. */
  readonly obstacle: string | null;
}

export interface Catalog {
  readonly tables: ReadonlyMap<number, CatalogTable>;
  readonly findRelation: FindRelation;
}

interface RelationRow extends Omit<CatalogTable, 'columns' | 'onDemand' | 'baseTypes'> {
  readonly isView: boolean;
  readonly columns: { id: number; name: string; type: number; base: string | null; collation: string | null }[];
}

/** The BCP 47 tag nearest to a libc or ICU locale; null for byte order. */
function localeOf(collation: string | null): string | null {
  if (collation === null || /^(C|POSIX)(\.|$)/.test(collation)) return null;
  try {
    return Intl.getCanonicalLocales(collation.replace(/[.@].*/, '').replace('_', '-'))[0];
  } catch {
    return 'en';
  }
}

function tableOf({ isView: _isView, ...row }: RelationRow): CatalogTable {
  const typed = row.columns.flatMap((column) => (column.base === null ? [] : { ...column, base: column.base }));
  const columns = typed.map(
    ({ id, name, type, base, collation }): Column => ({
      id,
      name,
      type,
      kind: COLUMN_TYPES[base].kind,
      locale: isCollatable(COLUMN_TYPES[base].kind) ? localeOf(collation) : null,
    }),
  );
  return {
    ...row,
    locale: localeOf(row.locale),
    columns: columns.filter(({ kind }) => !VALUE_KINDS[kind].isOnDemand),
    onDemand: columns.filter(({ kind }) => VALUE_KINDS[kind].isOnDemand),
    baseTypes: Object.fromEntries(typed.map(({ id, base }) => [id, base])),
  };
}

async function readRelations(client: Client, hasExtension: boolean, only?: number): Promise<RelationRow[]> {
  return (await client.query(relationsSql(hasExtension), [Object.keys(COLUMN_TYPES), only])).rows;
}

export async function readTable(
  client: Client,
  id: number,
  { hasExtension = true } = {},
): Promise<CatalogTable | undefined> {
  const [row] = await readRelations(client, hasExtension, id);
  return row && !row.isView ? tableOf(row) : undefined;
}

/** Call it outside a transaction. */
export async function readCatalog(client: Client, { hasExtension = true } = {}): Promise<Catalog> {
  const rows = await readRelations(client, hasExtension);
  const views = await readViews(
    client,
    rows.flatMap(({ id, isView }) => (isView ? id : [])),
  );
  const schemas = await ownSchemas(client);
  const byName = new Map<string, RelationRow[]>();
  for (const row of rows) if (!byName.get(row.name)?.push(row)) byName.set(row.name, [row]);
  return {
    tables: new Map(rows.filter(({ isView }) => !isView).map((row) => [row.id, tableOf(row)])),
    // The statement's own search_path is unknown: use ours, or else the only relation of that name.
    findRelation(schema, name) {
      const named = (byName.get(name) ?? []).filter((row) => schema === undefined || row.schema === schema);
      const [row] = named.length === 1 ? named : schemas.flatMap((own) => named.filter((one) => one.schema === own));
      if (!row?.isView) return row && { table: row.id, columns: row.columns };
      const view = views.get(row.id);
      return view === undefined ? undefined : { view };
    },
  };
}
