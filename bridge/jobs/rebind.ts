import type { Model, TableModel } from '../../planner/model/model.js';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { VALUE_KINDS } from '../../planner/model/values/kinds.js';
import { type CatalogTable, readCatalog } from '../postgres/catalog/catalog.js';
import type { Client } from '../postgres/connect/connection.js';
import { encodeModel } from '../postgres/store/model-format.js';
import { type Basis, listModels, readBasis, replaceModel } from '../postgres/store/models.js';
import { modelAt } from './plan.js';
import { columnSignature, groupName, keySignature } from './staleness.js';

/** Stands for a table, column or type that is not here. No request names it. */
const GONE = 0;

/** A model and its basis with the OIDs and column numbers that the same names have here. */
export function rebound(model: Model, basis: Basis, catalog: readonly CatalogTable[]): { model: Model; basis: Basis } {
  const here = new Map(
    model.tables.map(({ id, schema, name }) => [
      id,
      catalog.find((table) => table.schema === schema && table.name === name),
    ]),
  );
  const tableId = (id: number) => here.get(id)?.id ?? GONE;
  function columnHere(table: number, id: number) {
    const then = model.tables.find((one) => one.id === table)?.columns.find((column) => column.id === id);
    return here.get(table)?.columns.find(({ name, kind }) => name === then?.name && kind === then.kind);
  }
  const columnId = (table: number, id: number) => (id < 0 ? id : (columnHere(table, id)?.id ?? GONE));

  const tables = model.tables.map(
    (table): TableModel => ({
      ...table,
      id: tableId(table.id),
      filenodes: here.get(table.id)?.filenodes ?? [],
      columns: table.columns.map((column) => ({
        ...column,
        id: columnId(table.id, column.id),
        type: column.expression
          ? column.type
          : VALUE_KINDS[column.kind]?.survivesRestore
            ? (columnHere(table.id, column.id)?.type ?? GONE)
            : GONE,
      })),
    }),
  );
  const groups = model.groups.map((group) => ({
    ...group,
    members: group.members.map(({ table, columns }) => ({
      table: tableId(table),
      columns: columns.map((id) => columnId(table, id)),
    })),
  }));
  const shapeHere = ({ scans, equalities }: WorkloadEntry['shape']) => ({
    scans: scans.map(({ table, filters }) => ({
      table: tableId(table),
      filters: filters.map(({ column }) => ({ column: columnId(table, column) })),
    })),
    equalities: equalities.map((columns) =>
      columns.map(({ scan, column }) => ({ scan, column: columnId(scans[scan].table, column) })),
    ),
  });
  const members = groups.map((group) => group.members);
  return {
    model: { tables, groups },
    basis: {
      ...basis,
      groups: members.map(groupName),
      workload: basis.workload.map(({ shape, weight }) => ({ shape: shapeHere(shape), weight })),
      tables: basis.tables.flatMap((then) => {
        const now = here.get(then.id);
        const columns = tables.find((table) => table.id === now?.id)?.columns;
        if (!now || !columns) return [];
        const { id, writes, inserts, pages, filenodes } = now;
        const coarse = then.coarse?.map((column) => columnId(then.id, column));
        return {
          ...then,
          id,
          writes,
          inserts,
          pages,
          filenodes,
          coarse,
          columns: columnSignature({ ...now, columns }),
          keys: keySignature(members, id),
        };
      }),
    },
  };
}

/** Binds every restored model to this database. One that cannot be read is left for the sidecar to refuse. */
export async function rebindModels(client: Client): Promise<void> {
  const catalog = [...(await readCatalog(client)).tables.values()];
  for (const { version } of (await listModels(client)).filter(({ isBound }) => !isBound)) {
    const found = await modelAt(client, version);
    const bound = found && rebound(found, await readBasis(client, version), catalog);
    if (bound) await replaceModel(client, version, await encodeModel(bound.model), bound.basis);
    else await client.query('UPDATE bayes.models SET home = bayes.home() WHERE version = $1', [version]);
  }
}
