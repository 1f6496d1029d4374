import { type Bins, learnBins } from './bins.js';
import { chowLiu, type Family } from './chow-liu.js';
import { type ColumnData, columnReader, selectRows } from './column-data.js';
import type { LearnedGroup } from './learn-group.js';
import type { Column, Source, Table } from './schema.js';

export interface LearnedColumn extends Column {
  /** Of the rows in the network. */
  readonly bins: Bins;
  /** Of the rows kept whole. */
  readonly whole: ColumnData;
}

export interface LearnedKey {
  readonly group: number;
  readonly member: number;
  /** The key class of each row kept whole. */
  readonly whole: Uint16Array;
}

/** Some rows are kept whole; the network describes the others. Its variables are the columns, then the keys. */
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

const SMALL_TABLE = 4096;
const SAMPLE_ROWS = 1_000_000;

/** `hot` holds the ids of the columns that the workload filters. */
export async function learnTable(
  source: Source,
  table: Table,
  groups: readonly LearnedGroup[],
  hot: ReadonlySet<number>,
): Promise<LearnedTable> {
  const keys = groups.flatMap((learned, group) =>
    learned.group.members
      .map((key, member) => ({
        key,
        learned,
        group,
        member,
        isParent: member === learned.group.parent,
        classes: [] as number[],
      }))
      .filter(({ key }) => key.table === table.id),
  );
  const readers = table.columns.map(columnReader);
  const isWhole: boolean[] = [];

  // A sample would miss the parents of the heavy keys.
  const limit = keys.some(({ isParent }) => isParent) ? undefined : SAMPLE_ROWS;
  for await (const batch of source.rows(
    table,
    keys.map(({ key }) => key),
    table.columns,
    limit,
  )) {
    for (const row of batch) {
      let heavy = false;
      keys.forEach(({ learned, isParent, classes }, i) => {
        const cell = row[i];
        const key = cell === null ? undefined : learned.keyIndex.get(cell);
        classes.push(key === undefined ? learned.group.classes : learned.classOf[key]);
        heavy ||= isParent && key !== undefined && learned.isHeavy[key] === 1;
      });
      for (let i = 0; i < readers.length; i++) readers[i].add(row[keys.length + i]);
      isWhole.push(heavy);
    }
  }
  if (isWhole.length <= SMALL_TABLE) isWhole.fill(true);

  const all = new Int32Array(isWhole.length).map((_, row) => row);
  const whole = all.filter((row) => isWhole[row]);
  const rest = all.filter((row) => !isWhole[row]);
  const binned = readers.map((reader, i) => {
    const data = reader.finish();
    return { ...learnBins(selectRows(data, rest), hot.has(table.columns[i].id)), whole: selectRows(data, whole) };
  });
  const classesIn = (rows: Int32Array, classes: number[]) =>
    new Uint16Array(rows.length).map((_, i) => classes[rows[i]]);
  const variables = [
    ...binned.map(({ bins, states }) => ({ size: bins.binRows.length, states })),
    ...keys.map(({ learned, classes }) => ({ size: learned.group.classes + 1, states: classesIn(rest, classes) })),
  ];
  const hotVariables = [...variables.keys()].filter((i) => i >= binned.length || hot.has(table.columns[i].id));

  return {
    id: table.id,
    schema: table.schema,
    name: table.name,
    wholeRows: whole.length,
    networkRows: rest.length,
    columns: table.columns.map((column, i) => ({ ...column, bins: binned[i].bins, whole: binned[i].whole })),
    keys: keys.map(({ group, member, classes }) => ({ group, member, whole: classesIn(whole, classes) })),
    families: rest.length > 0 ? chowLiu(variables, new Set(hotVariables)) : [],
  };
}
