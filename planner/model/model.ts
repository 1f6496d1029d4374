import type { Materialization } from '../inference/network/materialization.js';
import type { Variable } from '../inference/network/network.js';
import type { KeyGroup } from './keys.js';
import type { ColumnRef } from './query.js';
import type { Column } from './schema.js';
import type { LearnedTable } from './table.js';

export interface TableModel extends LearnedTable {
  /** The format has room for a choice of factors, which is ignored. They are chosen when a model is loaded. */
  readonly materialized: readonly Materialization[];
}

/** Plain data. It is stored as it stands, so a change here or in a type that it holds is a new model format. */
export interface Model {
  readonly tables: readonly TableModel[];
  readonly groups: readonly KeyGroup[];
}

export function modelOf(tables: readonly LearnedTable[], groups: readonly KeyGroup[]): Model {
  return { tables: tables.map((table) => ({ ...table, materialized: [] })), groups };
}

export function rowCount(table: LearnedTable): number {
  return table.wholeRows + table.networkRows;
}

function isSource(own: Column, { column, expression, others }: ColumnRef): boolean {
  // The text names its columns, and after a rename those names may be other columns'.
  return (
    own.expression?.sql === expression?.sql &&
    own.expression?.zone === expression?.zone &&
    (own.source ?? column) === column &&
    (own.others === others || `${own.others}` === `${others}`)
  );
}

function isColumn(own: Column, wanted: ColumnRef): boolean {
  if ((wanted.type ?? own.type) !== own.type) return false;
  return wanted.expression ? !own.derived && isSource(own, wanted) : own.id === wanted.column;
}

/** The variable for a column or an expression, or -1. */
export function variableOf({ columns }: LearnedTable, wanted: ColumnRef): Variable {
  for (let variable = 0; variable < columns.length; variable++)
    if (isColumn(columns[variable], wanted)) return variable;
  return -1;
}

/** The variable for a part of a column or an expression that the model has, or -1. */
export function derivedVariable({ columns }: LearnedTable, wanted: ColumnRef, part: 'words' | 'upper'): Variable {
  return columns.findIndex((own) => own.derived?.part === part && isSource(own, wanted));
}

/** A name for each variable of a table's network, for people to read. */
export function variableNames({ columns, keys }: LearnedTable, groups: readonly KeyGroup[]): string[] {
  const nameOf = (id: number) => columns.find((column) => column.id === id)?.name;
  const keyNames = keys.map(
    ({ group, member }) => `key (${groups[group].members[member].columns.map(nameOf).join(', ')})`,
  );
  return [...columns.map(({ name }) => name), ...keyNames, 'component'];
}
