import type { Family } from '../inference/network/families.js';
import { type LearnedColumn, NULL_CODE } from '../model/columns.js';
import { classRows, type KeyGroup } from '../model/keys.js';
import type { Source, Table } from '../model/schema.js';
import type { LearnedTable } from '../model/table.js';
import { hasCutText } from '../model/values/text.js';
import { learnBins, WHOLE_SKETCH } from './columns/bins.js';
import { selectRows } from './columns/column-data.js';
import { functionalDependencies } from './columns/dependencies.js';
import { emptyCells } from './columns/empty-cells.js';
import { rowsWhere } from './columns/row-sets.js';
import type { ItemSets } from './items/item-sets.js';
import { learnItems, type NetworkRows } from './items/learn-items.js';
import type { LearnedGroup } from './keys/learn-group.js';
import type { NetworkOptions } from './networks/candidates.js';
import type { Edge } from './networks/chow-liu.js';
import { learnNetwork } from './networks/learn-network.js';
import { type Observed, pickRows } from './networks/observed.js';
import { recount } from './networks/recount.js';
import { type KeyData, readTable, type TableData } from './read-table.js';

/** A table's part of the model's size limit. */
export interface TableBudget {
  /** Whether a medium table may be kept whole. */
  readonly keepWhole: boolean;
  readonly networkBytes: number;
}

export interface TableOptions extends TableBudget {
  /** The ids of the columns that the workload filters, and of the few that it most often filters together. */
  readonly hot: ReadonlySet<number>;
  readonly joint: readonly number[];
  /** An earlier model of the same columns and keys, whose structure is kept. */
  readonly previous?: LearnedTable;
  /** Those that its columns are compared with. */
  readonly tables?: readonly Table[];
}

/** A table this small is always kept whole, and one up to the second size if its budget allows. */
export const SMALL_TABLE = 4096;
export const MEDIUM_TABLE = 32_768;

/** The mean number of rows that a member's row meets in each member, by class. */
function fanOutsOf({ profiles, classes, members }: KeyGroup, member: number): Float64Array[] {
  const others = [...members.keys()].filter((other) => other !== member || members.length === 1);
  const own = classRows(profiles, classes, member);
  return others.map((other) => classRows(profiles, classes, member, other).map((rows, c) => rows && rows / own[c]));
}

/** A key that extends another is no hot variable, or the paths between the others would take a dear way through it. */
function isWider(key: KeyData, other: KeyData): boolean {
  const [own, part] = [key, other].map(({ learned, member }) => learned.group.members[member].columns);
  return own.length > part.length && part.every((column) => own.includes(column));
}

/** The options in terms of the network's variables. */
export function networkOptions(table: Table, { keys }: TableData, options: TableOptions): NetworkOptions {
  const { columns } = table;
  const positionOf = (id: number) => columns.findIndex((column) => column.id === id);
  const edges = (required: boolean) =>
    (table.edges ?? [])
      .filter((edge) => edge.required === required)
      .map(({ a, b }): Edge => [positionOf(a), positionOf(b)])
      .filter((edge) => !edge.includes(-1));
  const together = options.joint.map(positionOf).filter((position) => position >= 0);
  const fanOuts = new Map(keys.map((key, i) => [columns.length + i, fanOutsOf(key.learned.group, key.member)]));
  const plainKeys = keys.flatMap((key, i) => (keys.some((other) => isWider(key, other)) ? [] : columns.length + i));
  return {
    bytes: options.networkBytes,
    fanOuts,
    hot: new Set([...[...columns.keys()].filter((i) => options.hot.has(columns[i].id)), ...plainKeys]),
    joint: together.length > 1 && !table.edges?.length ? together : [],
    required: edges(true),
    forbidden: edges(false),
  };
}

/** A table's rows, divided between those kept whole and those that its network describes. */
export interface BinnedTable {
  readonly isAllWhole: boolean;
  readonly whole: Int32Array;
  readonly networkRows: number;
  readonly columns: readonly LearnedColumn[];
  /** The network's rows: each one's bin in each column, and then its class in each key. */
  readonly variables: readonly Observed[];
}

const isKeptWhole = ({ share = 1 }: Table, rows: number, { keepWhole }: TableBudget) =>
  share === 1 && rows <= (keepWhole ? MEDIUM_TABLE : SMALL_TABLE);

/** A text needs no words if the model will have all of its values, as they are, to try a pattern on. */
function withoutNeedlessWords(table: Table, data: TableData, budget: TableBudget): [Table, TableData] {
  const isNeeded = table.columns.map(({ kind, source }) => {
    if (kind !== 'words') return true;
    const { values } = data.columns[table.columns.findIndex(({ id }) => id === source)];
    return hasCutText(values) || (values.length > WHOLE_SKETCH && !isKeptWhole(table, data.rows, budget));
  });
  return [
    { ...table, columns: table.columns.filter((_, i) => isNeeded[i]) },
    { ...data, columns: data.columns.filter((_, i) => isNeeded[i]) },
  ];
}

/** Each row kept whole gets a value of its own, by which the lists of items name it. */
function withItems(column: LearnedColumn, variable: number, sets: ItemSets, rows: NetworkRows): LearnedColumn {
  const codes = column.whole.codes.map((code, row) => (code === NULL_CODE ? code : row));
  const whole = { values: Float64Array.from(codes.keys()), codes };
  return { ...column, whole, items: learnItems(column, variable, sets, rows) };
}

export function binTable(
  table: Table,
  { rows, keys, columns, isHeavy }: TableData,
  options: TableOptions,
): BinnedTable {
  const { share = 1 } = table;
  const isAllWhole = isKeptWhole(table, rows, options);
  const whole = rowsWhere(rows, (row) => isAllWhole || isHeavy[row] === 1);
  const rest = rowsWhere(rows, (row) => !isAllWhole && isHeavy[row] === 0);
  const dependencies = functionalDependencies(columns);
  const binned = columns.map((data, i) =>
    learnBins(selectRows(data, rest), options.hot.has(table.columns[i].id), share),
  );
  const classes = keys.map((key) => ({ size: key.learned.group.classes + 1, states: key.classes }));
  const hot = [...columns.keys()].filter((i) => options.hot.has(table.columns[i].id));
  const variables = binned.map(({ bins: { binRows }, states }) => ({ size: binRows.length, binRows, states }));
  const empty = emptyCells(variables, hot);
  const learned = table.columns.map((column, i) => {
    const { values, codes } = selectRows(columns[i], whole);
    return {
      ...column,
      bins: binned[i].bins,
      whole: { values, codes },
      determines: dependencies[i],
      emptyWith: empty[i],
    };
  });
  return {
    isAllWhole,
    whole,
    networkRows: rest.length,
    columns: columns.map((data, i) =>
      'sets' in data ? withItems(learned[i], i, data.sets, { whole, rest, variables, hot, share }) : learned[i],
    ),
    variables: [...variables, ...pickRows(classes, rest)],
  };
}

function learnFamilies(table: Table, data: TableData, binned: BinnedTable, options: TableOptions): Family[] {
  const { networkRows, columns, variables } = binned;
  if (networkRows === 0 || variables.length === 0) return [];
  const recounted = options.previous && recount(options.previous, columns, variables);
  return recounted ?? learnNetwork(variables, networkOptions(table, data, options));
}

/** `groups` has at least those that the table is a member of, each in its place. */
export async function learnTable(
  source: Source,
  asked: Table,
  groups: readonly (LearnedGroup | undefined)[],
  options: TableOptions,
): Promise<LearnedTable> {
  const { id, schema, name, filenodes, share = 1 } = asked;
  const [table, data] = withoutNeedlessWords(asked, await readTable(source, asked, groups, options.tables), options);
  const binned = binTable(table, data, options);
  const { isAllWhole, whole } = binned;
  return {
    id,
    schema,
    name,
    filenodes,
    wholeRows: whole.length,
    networkRows: Math.round(binned.networkRows / share),
    rowWeight: 1 / share,
    columns: binned.columns,
    keys: data.keys.map(({ group, member, learned, classes, indexes }) => ({
      group,
      member,
      whole: new Uint16Array(whole.length).map((_, i) => classes[whole[i]]),
      listed: isAllWhole && learned.group.isListed ? indexes.map((index) => Math.max(index, -1)) : null,
    })),
    families: learnFamilies(table, data, binned, options),
  };
}
