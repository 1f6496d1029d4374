import type { Materialization } from '../inference/materialization.js';
import type { KeyGroup } from '../learn/learn-group.js';
import type { LearnedTable } from '../learn/learn-table.js';

export interface TableModel extends LearnedTable {
  readonly materialized: readonly Materialization[];
}

/** Plain data. It is stored as it stands, so a change here or in a type that it holds is a new model format. */
export interface Model {
  readonly tables: readonly TableModel[];
  readonly groups: readonly KeyGroup[];
}

export function rowCount(table: LearnedTable): number {
  return table.wholeRows + table.networkRows;
}
