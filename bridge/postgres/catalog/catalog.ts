import type { Column, Table } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isCollatable, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { FindRelation } from '../../../sql/parse/shape.js';
import type { Client } from '../connect/connection.js';
import { ownSchemas } from '../connect/search-path.js';
import { relationsSql, TYPES_SQL } from './relations-sql.js';
import { readViews } from './views.js';

/** Some of a table's rows, which are read from the parts that hold them. */
export interface Windows {
  /** The names of all its columns, in SQL. A partition may have them in another order. */
  readonly columns: string;
  /** Each part's name in SQL, and its rows after one `ctid` and up to another. */
  readonly parts: readonly { readonly id: number; readonly name: string; readonly from: string; readonly to: string }[];
}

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
  /** By the OID of each of its parts that holds rows, once it has been surveyed: a `ctid` that no row there came after. */
  readonly lastRows?: Readonly<Record<number, string>>;
  /** If given, only these of its rows are read. */
  readonly after?: Windows;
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

interface RelationRow extends Omit<CatalogTable, 'columns' | 'onDemand' | 'baseTypes' | 'locale'> {
  readonly isView: boolean;
  readonly columns: readonly (readonly [id: number, name: string, type: number, collation: number])[];
}

/** By OID. */
interface Types {
  /** The database's own. */
  readonly locale: string | null;
  readonly bases: Readonly<Record<number, string | undefined>>;
  readonly collations: Readonly<Record<number, { isDeterministic: boolean; locale: string | null } | undefined>>;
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

function tableOf({ isView: _isView, ...row }: RelationRow, { locale, bases, collations }: Types): CatalogTable {
  const [columns, onDemand, baseTypes]: [Column[], Column[], Record<number, string>] = [[], [], {}];
  for (const [id, name, type, oid] of row.columns) {
    const [base, collation] = [bases[type], collations[oid]];
    if (!base || collation?.isDeterministic === false || row.excluded.includes(id)) continue;
    const { kind } = COLUMN_TYPES[base];
    const column = { id, name, type, kind, locale: isCollatable(kind) ? (collation?.locale ?? null) : null };
    (VALUE_KINDS[kind].isOnDemand ? onDemand : columns).push(column);
    baseTypes[id] = base;
  }
  return { ...row, locale, columns, onDemand, baseTypes };
}

async function readRelations(client: Client, hasExtension: boolean, only?: number) {
  const { rows } = await client.query<RelationRow>(relationsSql(hasExtension), [only]);
  const used = new Set(rows.flatMap(({ columns }) => columns.map((column) => column[3])));
  const [found] = (await client.query(TYPES_SQL, [Object.keys(COLUMN_TYPES), [...used]])).rows;
  for (const one of [found, ...Object.values(found.collations)]) one.locale = localeOf(one.locale);
  return { rows, tables: rows.filter(({ isView }) => !isView).map((row) => tableOf(row, found)) };
}

export async function readTable(
  client: Client,
  id: number,
  { hasExtension = true } = {},
): Promise<CatalogTable | undefined> {
  return (await readRelations(client, hasExtension, id)).tables[0];
}

/** Call it outside a transaction. */
export async function readCatalog(client: Client, { hasExtension = true } = {}): Promise<Catalog> {
  const { rows, tables } = await readRelations(client, hasExtension);
  const views = await readViews(
    client,
    rows.flatMap(({ id, isView }) => (isView ? id : [])),
  );
  const schemas = await ownSchemas(client);
  const byName = new Map<string, RelationRow[]>();
  const qualified = new Map(rows.map((row) => [`${row.schema}\0${row.name}`, row]));
  for (const row of rows) if (!byName.get(row.name)?.push(row)) byName.set(row.name, [row]);
  return {
    tables: new Map(tables.map((table) => [table.id, table])),
    // The statement's own search_path is unknown: use ours, or else the only relation of that name.
    findRelation(schema, name) {
      const named = byName.get(name) ?? [];
      const among = schema === undefined ? (named.length === 1 ? [named[0].schema] : schemas) : [schema];
      const [row] = among.flatMap((own) => qualified.get(`${own}\0${name}`) ?? []);
      if (!row?.isView) return row && { table: row.id, columns: row.columns.map(([id, own]) => ({ id, name: own })) };
      const view = views.get(row.id);
      return view === undefined ? undefined : { view };
    },
  };
}
