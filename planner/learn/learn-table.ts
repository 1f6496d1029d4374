import { type Bins, learnBins } from './bins.js';
import type { Edge } from './chow-liu.js';
import { type ColumnData, columnReader, selectRows, storedBytes } from './column-data.js';
import { functionalDependencies } from './dependencies.js';
import type { Family, Observed } from './families.js';
import { classRows, joinCorrection } from './key-profiles.js';
import type { KeyGroup, LearnedGroup } from './learn-group.js';
import { countBytes, learnNetwork } from './learn-network.js';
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
  readonly columns: readonly LearnedColumn[];
  readonly keys: readonly LearnedKey[];
  readonly families: readonly Family[];
}

export interface TableOptions {
  /** The ids of the columns that the workload filters, and of the few that it most often filters together. */
  readonly hot: ReadonlySet<number>;
  readonly joint: readonly number[];
  /** The room for keeping the table whole, and for a network. */
  readonly wholeBytes: number;
  readonly networkBytes: number;
}

/** A table this small is always kept whole, and one up to the second size if there is room. */
const SMALL_TABLE = 4096;
const MEDIUM_TABLE = 32_768;
const SAMPLE_ROWS = 1_000_000;

async function readTable(source: Source, table: Table, groups: readonly LearnedGroup[]) {
  const keys = groups.flatMap((learned, group) =>
    learned.group.members
      .map((key, member) => ({
        key,
        learned,
        group,
        member,
        isParent: member === learned.group.parent,
        indexes: [] as number[],
      }))
      .filter(({ key }) => key.table === table.id),
  );
  const readers = table.columns.map(columnReader);
  let rows = 0;
  // A sample would miss the parents of the heavy keys.
  const limit = keys.some(({ isParent }) => isParent) ? undefined : SAMPLE_ROWS;
  for await (const batch of source.rows(
    table,
    keys.map(({ key }) => key),
    table.columns,
    limit,
  )) {
    rows += batch.length;
    for (const row of batch) {
      for (let i = 0; i < keys.length; i++) keys[i].indexes.push(keys[i].learned.keyIndex.get(row[i] as string) ?? -1);
      for (let i = 0; i < readers.length; i++) readers[i].add(row[keys.length + i]);
    }
  }
  return { rows, keys, columns: readers.map((reader) => reader.finish()) };
}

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

/** Also returns about what it takes to store. */
export async function learnTable(
  source: Source,
  table: Table,
  groups: readonly LearnedGroup[],
  options: TableOptions,
): Promise<{ table: LearnedTable; bytes: number }> {
  const { rows, keys, columns } = await readTable(source, table, groups);
  const wholeBytes = (data: readonly ColumnData[]) =>
    data.reduce((sum, column) => sum + storedBytes(column) + (keys.length * 2 * column.codes.length) / data.length, 0);
  const isAllWhole = rows <= SMALL_TABLE || (rows <= MEDIUM_TABLE && wholeBytes(columns) <= options.wholeBytes);
  const isWhole = (row: number) =>
    isAllWhole || keys.some(({ learned, isParent, indexes }) => isParent && learned.isHeavy[indexes[row]] === 1);

  const all = new Int32Array(rows).map((_, row) => row);
  const [whole, rest] = [all.filter(isWhole), all.filter((row) => !isWhole(row))];
  const dependencies = functionalDependencies(columns);
  const binned = columns.map((data, i) => learnBins(selectRows(data, rest), options.hot.has(table.columns[i].id)));
  const classesOf = ({ learned, indexes }: (typeof keys)[number], some: Int32Array) =>
    new Uint16Array(some.length).map((_, i) => learned.classOf[indexes[some[i]]] ?? learned.group.classes);
  const variables = [
    ...binned.map(({ bins, states }) => ({ size: bins.binRows.length, states })),
    ...keys.map((key) => ({ size: key.learned.group.classes + 1, states: classesOf(key, rest) })),
  ];

  const learned: LearnedTable = {
    id: table.id,
    schema: table.schema,
    name: table.name,
    wholeRows: whole.length,
    networkRows: rest.length,
    columns: table.columns.map((column, i) => ({
      ...column,
      bins: binned[i].bins,
      whole: selectRows(columns[i], whole),
      determines: dependencies[i],
    })),
    keys: keys.map((key) => ({
      group: key.group,
      member: key.member,
      whole: classesOf(key, whole),
      listed: isAllWhole && key.learned.group.isListed ? Int32Array.from(key.indexes) : null,
    })),
    families:
      rest.length > 0 && variables.length > 0
        ? learnFamilies(
            table,
            variables,
            keys.map((key) => fanOutsOf(key.learned.group, key.member)),
            options,
          )
        : [],
  };
  const sketchBytes = learned.columns.reduce((sum, { bins }) => sum + 4 * bins.cellRows.length, 0);
  const networkBytes = learned.families.reduce((sum, { counts }) => sum + countBytes(counts), 0);
  return {
    table: learned,
    bytes: wholeBytes(learned.columns.map((column) => column.whole)) + sketchBytes + networkBytes,
  };
}
