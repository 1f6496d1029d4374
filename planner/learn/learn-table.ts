import type { Family } from '../inference/network/families.js';
import type { KeyGroup } from '../model/keys.js';
import { classRows, joinCorrection } from '../model/keys.js';
import type { Source, Table } from '../model/schema.js';
import type { LearnedTable } from '../model/table.js';
import { learnBins } from './columns/bins.js';
import { selectRows } from './columns/column-data.js';
import { functionalDependencies } from './columns/dependencies.js';
import { rowsWhere } from './columns/row-sets.js';
import type { LearnedGroup } from './keys/learn-group.js';
import type { Edge } from './networks/chow-liu.js';
import { type Observed, pickRows } from './networks/families.js';
import { learnNetwork } from './networks/learn-network.js';
import { recount } from './networks/recount.js';
import { readTable } from './read-table.js';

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
