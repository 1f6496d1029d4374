import type { LearnedColumn } from '../../../planner/model/columns.js';
import type { KeySample } from '../../../planner/model/key-sample.js';
import type { Model } from '../../../planner/model/model.js';
import type { ScanColumn, Shape } from '../../../planner/model/query.js';
import { type Column, comparedIn } from '../../../planner/model/schema.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import { trimmedShape } from '../../../planner/model/workload.js';
import { type CatalogTable, readCatalog } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import {
  type Basis,
  modelAt,
  readBasis,
  replaceModel,
  type TableBasis,
  versionsToBind,
} from '../../postgres/store/models.js';
import { columnSignature, groupName, keySignatures } from './signatures.js';

/** Stands for a table, column or type that is not here. No request names it. */
export const GONE = 0;

/** What a model's OIDs and column numbers are here, going by their names. */
interface Binding {
  table(id: number): CatalogTable | undefined;
  column(table: number, id: number): Column | undefined;
}

function bindingOf(model: Model, catalog: readonly CatalogTable[]): Binding {
  const then = new Map(model.tables.map((table) => [table.id, table]));
  const here = new Map(
    model.tables.map(({ id, schema, name }) => [
      id,
      catalog.find((table) => table.schema === schema && table.name === name),
    ]),
  );
  return {
    table: (id) => here.get(id),
    column(table, id) {
      const old = then.get(table)?.columns.find((column) => column.id === id);
      const { columns = [], onDemand = [] } = here.get(table) ?? {};
      return [...columns, ...onDemand].find(({ name, kind }) => name === old?.name && kind === old.kind);
    },
  };
}

const tableId = (binding: Binding, id: number) => binding.table(id)?.id ?? GONE;
const columnId = (binding: Binding, table: number, id: number) =>
  id < 0 ? id : (binding.column(table, id)?.id ?? GONE);

function boundColumn(binding: Binding, table: number, column: LearnedColumn): LearnedColumn {
  const { source, others, derived, expression } = column;
  const bound = (id: number) => columnId(binding, table, id);
  if (derived && !expression) {
    const compared = comparedIn(column);
    const other = compared && {
      ...compared,
      table: tableId(binding, compared.table),
      column: columnId(binding, compared.table, compared.column),
      via: compared.via?.map(bound).sort((a, b) => a - b),
    };
    return { ...column, source: bound(source as number), derived: other ?? derived };
  }
  // An expression's text names its column, which may be of a type that the model lacks.
  if (expression) return { ...column, source: source && binding.column(table, source)?.id, others: others?.map(bound) };
  const found = binding.column(table, column.id);
  const type = VALUE_KINDS[column.kind]?.survivesRestore ? found?.type : undefined;
  return { ...column, id: found?.id ?? GONE, type: type ?? GONE };
}

function boundTable<T extends LearnedTable>(binding: Binding, table: T): T {
  return {
    ...table,
    id: tableId(binding, table.id),
    filenodes: binding.table(table.id)?.filenodes ?? [],
    columns: table.columns.map((column) => boundColumn(binding, table.id, column)),
  };
}

/** A table that is not here is dropped, since no exclusion could name it. */
function boundSample(binding: Binding, sample: KeySample): KeySample {
  const tables = sample.tables
    .filter(({ id }) => binding.table(id))
    .map((table) => ({
      ...boundTable(binding, table),
      links: table.links.map((link) => ({ ...link, column: columnId(binding, table.id, link.column) })),
    }));
  return { ...sample, tables };
}

function boundModel(binding: Binding, model: Model): Model {
  const tables = model.tables.map((table) => boundTable(binding, table));
  const groups = model.groups.map((group) => ({
    ...group,
    ...(group.sample && { sample: boundSample(binding, group.sample) }),
    members: group.members.map(({ table, columns }) => ({
      table: tableId(binding, table),
      columns: columns.map((id) => columnId(binding, table, id)),
    })),
  }));
  return { tables, groups };
}

function boundShape(binding: Binding, { scans, equalities, searched, compared, computedJoins, levels }: Shape): Shape {
  const bound = <T extends ScanColumn>(columns: readonly T[]) =>
    columns.map((one) => ({ ...one, column: columnId(binding, scans[one.scan].table, one.column) }));
  return trimmedShape({
    scans: scans.map(({ table, filters }) => ({
      table: tableId(binding, table),
      filters: filters.map(({ column }) => ({ column: columnId(binding, table, column) })),
    })),
    equalities: equalities.map(bound),
    searched: searched && bound(searched),
    compared: compared?.map(({ by, columns }) => ({ by, columns: bound(columns) })),
    computedJoins: computedJoins?.map(bound),
    levels,
  });
}

/** `model` is bound already. */
function boundBasis(binding: Binding, basis: Basis, model: Model): Basis {
  const members = model.groups.map((group) => group.members);
  const keysOf = keySignatures(members);
  const tables = basis.tables.flatMap((then): TableBasis[] => {
    const now = binding.table(then.id);
    const columns = model.tables.find((table) => table.id === now?.id)?.columns;
    if (!now || !columns) return [];
    const { id, writes, inserts, pages, filenodes } = now;
    const bound = (column: number) => columnId(binding, then.id, column);
    const coarse = then.coarse?.map(bound);
    const doubted = then.doubted?.map((one) => ({ ...one, columns: one.columns.map(bound) }));
    const signatures = { columns: columnSignature({ ...now, columns }), keys: keysOf(id) };
    return [
      {
        ...then,
        id,
        writes,
        inserts,
        pages,
        filenodes,
        coarse,
        doubted,
        excluded: [],
        lastRows: undefined,
        ...signatures,
      },
    ];
  });
  const workload = basis.workload.map(({ shape, weight }) => ({ shape: boundShape(binding, shape), weight }));
  const groups = members.map(groupName);
  const samples = Object.entries(basis.samples ?? {}).map(([name, ids]) => [
    groups[basis.groups?.indexOf(name) as number],
    ids.map((id) => tableId(binding, id)),
  ]);
  return { ...basis, groups, samples: Object.fromEntries(samples), workload, tables };
}

/** A model and its basis with the OIDs and column numbers that the same names have here. */
export function rebound(model: Model, basis: Basis, catalog: readonly CatalogTable[]): { model: Model; basis: Basis } {
  const binding = bindingOf(model, catalog);
  const bound = boundModel(binding, model);
  return { model: bound, basis: boundBasis(binding, basis, bound) };
}

/** Binds every restored model to this database. One that cannot be read is left for the sidecar to refuse. */
export async function rebindModels(client: Client): Promise<void> {
  const catalog = [...(await readCatalog(client)).tables.values()];
  for (const version of await versionsToBind(client)) {
    const found = await modelAt(client, version);
    const bound = found && rebound(found, await readBasis(client, version), catalog);
    if (bound) await replaceModel(client, version, bound.model, bound.basis);
    else await client.query('UPDATE bayes.models SET home = bayes.home() WHERE version = $1', [version]);
  }
}
