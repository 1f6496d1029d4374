import type { LearnedColumn } from '../../../planner/model/columns.js';
import type { KeySample } from '../../../planner/model/key-sample.js';
import type { Model, TableModel } from '../../../planner/model/model.js';
import { type CatalogTable, readCatalog } from '../../postgres/catalog/catalog.js';
import { jsonFieldsOf, mayStore } from '../../postgres/catalog/expression-constants.js';
import { BUSY } from '../../postgres/catalog/expressions.js';
import type { Client } from '../../postgres/connect/connection.js';
import { type Hidden, isColumnHidden, readHidden } from '../../postgres/store/exclusions.js';
import { cleanExpressions, vetExpression } from '../../postgres/store/expressions.js';
import {
  type Basis,
  listModels,
  markVetted,
  modelAt,
  readBasis,
  replaceModel,
  type TableBasis,
} from '../../postgres/store/models.js';
import { GONE } from './rebind.js';

/* Removes from the stored models what they may not hold. The rest of each model stays in use. */

/** Differs from every table's signature, so that the next update learns the table again. */
const NO_SIGNATURE = '';

/** A signature lists each column as its number, its type and any expression's text. */
const namesExpression = ({ columns }: TableBasis) => /\d,"/.test(columns);

/** The network needs the variable, but it keeps no name and no value, and no request can refer to it. */
function blanked({ bins, whole, determines }: LearnedColumn): LearnedColumn {
  return {
    id: GONE,
    name: '(removed)',
    type: GONE,
    kind: 'number',
    locale: null,
    bins: { ...bins, points: Float64Array.from(bins.points.keys()) },
    whole: { values: new Float64Array(Math.min(1, whole.codes.length)), codes: new Int32Array(whole.codes.length) },
    determines,
  };
}

/** A table goes from a sample with any of its keys. The others' rows are still theirs, so they stay. */
function visibleSample(sample: KeySample, hidden: readonly Hidden[]): KeySample {
  const tables = sample.tables.flatMap((table) => {
    const own = hidden.filter((one) => one.table === table.id).map(({ column }) => column);
    // After a restore, an excluded column has no number.
    const isHidden = (id: number) => own.includes(id) || (own.length > 0 && id === GONE);
    if (own.includes(null) || table.links.some(({ column }) => isHidden(column))) return [];
    return { ...table, columns: table.columns.filter(({ id }) => !isHidden(id)) };
  });
  return { ...sample, tables };
}

function withoutHidden(model: Model, basis: Basis, hidden: readonly Hidden[]): { model: Model; basis: Basis } {
  const columnsOf = (id: number) => hidden.filter(({ table }) => table === id).map(({ column }) => column);
  const isKept = ({ id }: { id: number }) => !columnsOf(id).includes(null);
  const tables = model.tables.filter(isKept).map((table) => {
    const own = columnsOf(table.id);
    // After a restore, an excluded column has no number, and an expression may not know its column's.
    const isHidden = (column: LearnedColumn) =>
      isColumnHidden(column, table.id, hidden) ||
      (own.length > 0 && [column.id, column.source, ...(column.others ?? [])].includes(GONE));
    return { ...table, columns: table.columns.map((column) => (isHidden(column) ? blanked(column) : column)) };
  });
  const bases = basis.tables.filter(isKept).map((table) => {
    const added = columnsOf(table.id).filter((column): column is number => !table.excluded?.includes(column as number));
    return added.length === 0
      ? table
      : { ...table, excluded: [...(table.excluded ?? []), ...added], columns: NO_SIGNATURE };
  });
  const groups = model.groups.map((group) =>
    group.sample ? { ...group, sample: visibleSample(group.sample, hidden) } : group,
  );
  return { model: { tables, groups }, basis: { ...basis, tables: bases } };
}

/** Removes the excluded tables and columns from every stored version. */
export async function scrubExcluded(client: Client): Promise<void> {
  const hidden = await readHidden(client);
  if (hidden.length === 0) return;
  for (const { version } of (await listModels(client)).filter(({ isBound }) => isBound)) {
    const basis = await readBasis(client, version);
    const holdsSome = basis.tables.some(({ id, excluded }) =>
      hidden.some(({ table, column }) => table === id && (column === null || !excluded?.includes(column))),
    );
    const model = holdsSome ? await modelAt(client, version) : undefined;
    const clean = model && withoutHidden(model, basis, hidden);
    if (clean) await replaceModel(client, version, clean.model, clean.basis);
  }
}

async function vetted(client: Client, table: CatalogTable | undefined, column: LearnedColumn): Promise<LearnedColumn> {
  const { expression } = column;
  if (!expression) return column;
  const found = table && !table.obstacle ? await vetExpression(client, table, expression) : undefined;
  if (found && found !== BUSY) return { ...column, source: found.source, others: found.others };
  return mayStore(expression.sql) && jsonFieldsOf(expression.sql).length === 0 ? column : blanked(column);
}

async function vetModel(client: Client, version: number, catalog: ReadonlyMap<number, CatalogTable>): Promise<void> {
  const model = await modelAt(client, version);
  const basis = await readBasis(client, version);
  const hasExpressions = model?.tables.some(({ columns }) => columns.some(({ expression }) => expression));
  if (!model || !(hasExpressions || basis.tables.some(namesExpression))) return;
  const tables: TableModel[] = [];
  for (const table of model.tables) {
    const columns: LearnedColumn[] = [];
    for (const column of table.columns) columns.push(await vetted(client, catalog.get(table.id), column));
    tables.push({ ...table, columns });
  }
  await replaceModel(
    client,
    version,
    { ...model, tables },
    {
      ...basis,
      tables: basis.tables.map((table) => (namesExpression(table) ? { ...table, columns: NO_SIGNATURE } : table)),
    },
  );
}

/** Removes the statements' values that earlier releases stored in expressions. The models must be bound first. */
export async function scrubConstants(client: Client): Promise<void> {
  const versions = (await listModels(client)).filter(({ isVetted }) => !isVetted);
  if (versions.length === 0) return;
  const { tables } = await readCatalog(client);
  await cleanExpressions(client, tables);
  for (const { version } of versions) {
    await vetModel(client, version, tables);
    await markVetted(client, version);
  }
}
