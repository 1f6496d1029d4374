import { type Account, BYTES, HITS, SAVED } from '../inference/memory/accounts.js';
import type { Variable } from '../inference/network/network.js';
import { NO_VARIABLE } from '../inference/sparse/junction-tree.js';
import type { KeyGroup } from '../model/keys.js';
import { variableNames } from '../model/model.js';
import type { SharedTable } from './tables/shared-model.js';

/** A materialized factor, and what all threads have had from it. */
export interface FactorUse {
  readonly table: number;
  readonly factor: number;
  /** An index is of rows kept whole. All of a table's kept messages count as one factor, which has no columns. */
  readonly kind: 'cumulative' | 'index' | 'messages';
  /** The variables that it keeps. */
  readonly columns: readonly string[];
  readonly bytes: number;
  /** The requests that used it, and all that had its table. */
  readonly hits: number;
  readonly queries: number;
  /** In multiplications. */
  readonly saved: number;
}

interface Factor {
  readonly kind: FactorUse['kind'];
  readonly account: Account;
  readonly variables: readonly Variable[];
}

function factorsOf(table: SharedTable): Factor[] {
  const { tree, factors, columnIndexes, keyIndexes, messages } = table;
  const all: Factor[] = [{ kind: 'messages', account: messages, variables: [] }];
  for (const { account, variables, node } of factors.flat())
    all.push({ kind: 'cumulative', account, variables: [...variables, tree?.nodes[node].variable ?? NO_VARIABLE] });
  // A table's variables are its columns and then its keys.
  for (const [variable, index] of [...columnIndexes, ...keyIndexes].entries())
    if (index) all.push({ kind: 'index', account: index.account, variables: [variable] });
  return all;
}

export function factorUseOf(cells: Float64Array, table: SharedTable, groups: readonly KeyGroup[]): FactorUse[] {
  const names = variableNames(table.model, groups);
  return factorsOf(table).map(({ kind, account, variables }, factor) => ({
    table: table.model.id,
    factor,
    kind,
    columns: variables.flatMap((variable) => names[variable] ?? []),
    bytes: cells[account + BYTES],
    hits: cells[account + HITS],
    queries: cells[table.requests + HITS],
    saved: cells[account + SAVED],
  }));
}
