import type { Family } from '../inference/sparse-tree.js';
import { type Bins, learnBins } from './bins.js';
import type { Edge } from './chow-liu.js';
import { type ColumnData, selectRows } from './column-data.js';
import { functionalDependencies } from './dependencies.js';
import { type Observed, pickRows } from './families.js';
import { classRows, joinCorrection } from './key-profiles.js';
import type { KeyGroup, LearnedGroup } from './learn-group.js';
import { learnNetwork } from './learn-network.js';
import { readTable } from './read-table.js';
import { recount } from './recount.js';
import { rowsWhere } from './row-sets.js';
import type { Column, Source, Table } from './schema.js';

export interface LearnedColumn extends Column {
  /** Of the rows in the network. */
  readonly bins: Bins;
  /** Of the rows kept whole. */
  readonly whole: ColumnData;
  /** The positions of the columns that depend on it functionally. */
  readonly determines: readonly number[];
}

export interface LearnedKey {
  readonly group: number;
  readonly member: number;
  /** The key class of each row kept whole. */
  readonly whole: Uint16Array;
  /** Where every row is kept whole and the group lists every key: each row's profile, or -1 for NULL. */
  readonly listed: Int32Array | null;
}

/**
 * Some rows are kept whole; the network describes the others. Its variables are the columns, then the keys, then the
 * component if it is a mixture.
 */
export interface LearnedTable {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  readonly wholeRows: number;
  readonly networkRows: number;
  /** The table's rows for each that the network and the bins counted. 1 if left out. */
  readonly rowWeight?: number;
  /** The files that it was read from, where known. */
  readonly filenodes?: readonly number[];
  readonly columns: readonly LearnedColumn[];
  readonly keys: readonly LearnedKey[];
  readonly families: readonly Family[];
}

export interface TableOptions {
  /** The ids of the columns that the workload filters, and of the few that it most often filters together. */
  readonly hot: ReadonlySet<number>;
  readonly joint: readonly number[];
  /** Whether there is room to keep a medium table whole. */
  readonly keepWhole: boolean;
  readonly networkBytes: number;
  /** An earlier model of the same columns and keys, whose structure is kept. */
  readonly previous?: LearnedTable;
}

/** A table this small is always kept whole, and one up to the second size if there is room. */
export const SMALL_TABLE = 4096;
export const MEDIUM_TABLE = 32_768;

/** The mean number of rows that a member's row meets in each member, by class. */
function fanOutsOf({ profiles, classes, members }: KeyGroup, member: number): Float64Array[] {
  const others = [...members.keys()].filter((other) => other !== member || members.length === 1);
  return others.map((other) => {
    const rows = classRows(profiles, classes, other);
    return joinCorrection(profiles, classes, [member, other]).map((correction, c) => correction * rows[c]);
  });
}

function learnFamilies(
  table: Table,
  variables: readonly Observed[],
  fanOuts: readonly Float64Array[][],
  { hot, joint, networkBytes }: TableOptions,
): Family[] {
  const positionOf = (id: number) => table.columns.findIndex((column) => column.id === id);
  const edges = (required: boolean) =>
    (table.edges ?? [])
      .filter((edge) => edge.required === required)
      .map(({ a, b }): Edge => [positionOf(a), positionOf(b)])
      .filter((edge) => !edge.includes(-1));
  const forbidden = edges(false);
  const together = joint.map(positionOf).filter((position) => position >= 0);
  return learnNetwork(variables, {
    bytes: networkBytes,
    fanOuts: new Map(fanOuts.map((joins, key) => [table.columns.length + key, joins])),
    hot: new Set([...variables.keys()].filter((i) => i >= table.columns.length || hot.has(table.columns[i].id))),
    joint: together.length > 1 && !table.edges?.length ? together : [],
    required: edges(true),
    forbidden,
  });
}

/** `groups` has at least those that the table is a member of, each in its place. */
export async function learnTable(
  source: Source,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
  options: TableOptions,
): Promise<LearnedTable> {
  const { share = 1 } = table;
  const { rows, keys, columns, isHeavy } = await readTable(source, table, groups);
  const isAllWhole = share === 1 && rows <= (options.keepWhole ? MEDIUM_TABLE : SMALL_TABLE);
  const whole = rowsWhere(rows, (row) => isAllWhole || isHeavy[row] === 1);
  const rest = rowsWhere(rows, (row) => !isAllWhole && isHeavy[row] === 0);

  const dependencies = functionalDependencies(columns);
  const binned = columns.map((data, i) =>
    learnBins(selectRows(data, rest), options.hot.has(table.columns[i].id), share),
  );
  const variables = [
    ...binned.map(({ bins, states }) => ({ size: bins.binRows.length, states })),
    ...keys.map(({ learned, classes }) => pickRows([{ size: learned.group.classes + 1, states: classes }], rest)[0]),
  ];
  const learnedColumns = table.columns.map((column, i) => ({
    ...column,
    bins: binned[i].bins,
    whole: selectRows(columns[i], whole),
    determines: dependencies[i],
  }));

  function families(): Family[] {
    if (rest.length === 0 || variables.length === 0) return [];
    const recounted = options.previous && recount(options.previous, learnedColumns, variables);
    return (
      recounted ??
      learnFamilies(
        table,
        variables,
        keys.map((key) => fanOutsOf(key.learned.group, key.member)),
        options,
      )
    );
  }
  return {
    id: table.id,
    schema: table.schema,
    name: table.name,
    filenodes: table.filenodes,
    wholeRows: whole.length,
    networkRows: Math.round(rest.length / share),
    rowWeight: 1 / share,
    columns: learnedColumns,
    keys: keys.map(({ group, member, learned, classes, indexes }) => ({
      group,
      member,
      whole: new Uint16Array(whole.length).map((_, i) => classes[whole[i]]),
      listed: isAllWhole && learned.group.isListed ? indexes.map((index) => Math.max(index, -1)) : null,
    })),
    families: families(),
  };
}
