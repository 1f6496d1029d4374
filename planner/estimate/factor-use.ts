import { type Account, BYTES, HITS, SAVED } from '../inference/memory/accounts.js';
import { NO_VARIABLE } from '../inference/sparse/junction-tree.js';
import type { KeyGroup } from '../model/keys.js';
import { variableNames } from '../model/model.js';
import { keyVariable } from './tables/loaded-table.js';
import type { SharedTable } from './tables/shared-model.js';

/** A materialized factor, and what all threads have had from it. */
export interface FactorUse {
  readonly table: number;
  readonly factor: number;
  /** The variables that it keeps. A table's kept messages count as one factor, which has none. */
  readonly columns: readonly string[];
  readonly bytes: number;
  /** The requests that used it, and all that had its table. */
  readonly hits: number;
  readonly queries: number;
  /** In multiplications. */
  readonly saved: number;
}

function factorsOf(table: SharedTable): { account: Account; variables: readonly number[] }[] {
  const { tree, factors, columnIndexes, keyIndexes, messages } = table;
  return [
    { account: messages, variables: [] },
    ...factors.flat().map(({ account, variables, node }) => ({
      account,
      variables: [...variables, tree?.nodes[node].variable ?? NO_VARIABLE],
    })),
    ...columnIndexes.flatMap((index, column) => (index ? { account: index.account, variables: [column] } : [])),
    ...keyIndexes.flatMap((index, key) =>
      index ? { account: index.account, variables: [keyVariable(table, key)] } : [],
    ),
  ];
}

export function factorUseOf(cells: Float64Array, table: SharedTable, groups: readonly KeyGroup[]): FactorUse[] {
  const names = variableNames(table.model, groups);
  return factorsOf(table).map(({ account, variables }, factor) => ({
    table: table.model.id,
    factor,
    columns: variables.flatMap((variable) => names[variable] ?? []),
    bytes: cells[account + BYTES],
    hits: cells[account + HITS],
    queries: cells[table.requests + HITS],
    saved: cells[account + SAVED],
  }));
}
