import { seededRandom } from '../inference/network/random.js';
import { type ColumnData, NULL_CODE } from '../model/columns.js';
import { ITEM_KINDS } from '../model/items/item-kinds.js';
import {
  type Cell,
  type Column,
  type Compared,
  comparedIn,
  isUnique,
  type Key,
  type Row,
  type Rows,
  type Source,
  type Table,
} from '../model/schema.js';
import { OWN_BINS } from './columns/bins.js';
import { type ColumnReader, columnReader } from './columns/column-data.js';
import { comparedData } from './columns/comparisons.js';
import { type KeyIndex, keyIndex } from './columns/key-index.js';
import { NumberList } from './columns/number-list.js';
import { type ItemColumnData, itemReader } from './items/item-sets.js';
import type { LearnedGroup } from './keys/learn-group.js';

/** One of a table's keys: its group, and the positions of that in the model and of the key in that. */
interface Membership {
  readonly learned: LearnedGroup;
  readonly group: number;
  readonly member: number;
}

export interface KeyData extends Membership {
  /** Each row's place among the group's keys; below zero if it has none. */
  readonly indexes: Int32Array;
  readonly classes: Uint16Array;
}

/** The rows that a table is learned from, column by column. */
export interface TableData {
  readonly rows: number;
  /** 1 for the parent row of one of a group's heaviest keys, and otherwise 0. */
  readonly isHeavy: Uint8Array;
  readonly columns: readonly (ColumnData | ItemColumnData)[];
  readonly keys: readonly KeyData[];
}

interface KeyReader extends Membership {
  readonly key: Key;
  /** Empty unless this key is its group's parent. */
  readonly heavy: ReadonlySet<number>;
  readonly index: KeyIndex;
  readonly indexes: NumberList;
}

interface TableReader {
  readonly keys: readonly KeyReader[];
  readonly columns: readonly ColumnReader[];
  readonly isHeavy: NumberList;
}

const [NULL_KEY, UNKNOWN_KEY] = [-1, -2];

/** A key that was written after its group was read takes the class of some other row. */
function classesOf({ classOf, group }: LearnedGroup, indexes: Int32Array): Uint16Array {
  const random = seededRandom(3);
  const classes = new Uint16Array(indexes.length);
  for (let row = 0; row < classes.length; row++) {
    let index = indexes[row];
    for (let tries = 0; indexes[row] === UNKNOWN_KEY && index < 0 && tries < 20; tries++)
      index = indexes[Math.floor(random() * indexes.length)];
    classes[row] = index < 0 ? group.classes : classOf[index];
  }
  return classes;
}

function keyReaders(table: Table, groups: readonly (LearnedGroup | undefined)[]): KeyReader[] {
  return groups.flatMap((learned, group) =>
    (learned?.group.members ?? []).flatMap((key, member) => {
      if (!learned || key.table !== table.id) return [];
      const heavy = new Set(member === learned.group.parent ? learned.heavy : []);
      return { key, learned, group, member, heavy, index: keyIndex(learned.values), indexes: new NumberList() };
    }),
  );
}

/** `wanted` is given the first key that makes a row heavy, or -1. */
type Wanted = (heavyBy: number) => boolean;

function addBatch({ keys, columns, isHeavy }: TableReader, batch: readonly Row[], wanted: Wanted): void {
  const found = new Int32Array(keys.length);
  for (const row of batch) {
    let heavyBy = -1;
    for (let i = keys.length - 1; i >= 0; i--) {
      const index = row[i] === null ? NULL_KEY : keys[i].index.find(row[i] as Cell);
      found[i] = index < 0 && row[i] !== null ? UNKNOWN_KEY : index;
      if (keys[i].heavy.size > 0 && keys[i].heavy.has(index)) heavyBy = i;
    }
    if (!wanted(heavyBy)) continue;
    isHeavy.push(Number(heavyBy >= 0));
    for (let i = 0; i < keys.length; i++) keys[i].indexes.push(found[i]);
    for (let i = 0; i < columns.length; i++) columns[i].add(row[keys.length + i]);
  }
}

async function addRows(reader: TableReader, rows: Rows, wanted: Wanted): Promise<void> {
  for await (const batch of rows) addBatch(reader, batch, wanted);
}

/** A text's words need no classes, since the text itself is a variable. One bin is left for the rows that are not read. */
function readerOf(column: Column): ColumnReader {
  const kind = ITEM_KINDS[column.kind];
  return kind ? itemReader(kind.itemsOf, column.derived ? 1 : OWN_BINS - 1) : columnReader(column);
}

/** For each row: the compared column of the row that it refers to. It is NULL where there is none. */
async function referredData(
  source: Source,
  parent: Table | undefined,
  keys: readonly KeyReader[],
  { column: id, via = [] }: Compared,
  rows: number,
): Promise<ColumnData> {
  const column = parent?.columns.find((own) => own.id === id);
  const parentKeyOf = ({ learned }: KeyReader) =>
    learned.group.members.find((key) => key.table === parent?.id && isUnique(parent, key));
  const own = keys.find((one) => `${one.key.columns.toSorted((a, b) => a - b)}` === `${via}` && parentKeyOf(one));
  const key = own && parentKeyOf(own);
  if (!parent || !column || !key) return { values: new Float64Array(0), codes: new Int32Array(rows).fill(NULL_CODE) };

  const { values } = own.learned;
  const [reader, rowOf] = [columnReader(column), new Int32Array(values.length).fill(-1)];
  let read = 0;
  for await (const batch of source.rows(parent, [key], [column], (parent.share ?? 1) < 1 ? { key, values } : undefined))
    for (const [value, cell] of batch) {
      const index = value === null ? -1 : own.index.find(value);
      if (index < 0) continue;
      rowOf[index] = read++;
      reader.add(cell);
    }
  const data = reader.finish();
  return { ...data, codes: Int32Array.from(own.indexes.values(), (index) => data.codes[rowOf[index]] ?? NULL_CODE) };
}

/**
 * Reads a table's sample, and the parent rows of the heaviest keys whether they are in it or not. `tables` has those
 * that its columns are compared with.
 */
export async function readTable(
  source: Source,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
  tables: readonly Table[] = [],
): Promise<TableData> {
  const stored = table.columns.filter((column) => !comparedIn(column));
  const reader: TableReader = {
    keys: keyReaders(table, groups),
    columns: stored.map(readerOf),
    isHeavy: new NumberList(),
  };
  const keys = reader.keys.map(({ key }) => key);
  const isSampled = (table.share ?? 1) < 1;
  await addRows(reader, source.rows(table, keys, stored), (heavyBy) => !isSampled || heavyBy < 0);
  for (const [i, { key, heavy, learned }] of reader.keys.entries()) {
    if (!isSampled || heavy.size === 0) continue;
    const values = [...heavy].map((index) => learned.values[index]);
    await addRows(reader, source.rows(table, keys, stored, { key, values }), (heavyBy) => heavyBy === i);
  }

  const rows = reader.isHeavy.length;
  const data = new Map(stored.map(({ id }, i) => [id, reader.columns[i].finish()]));
  for (const column of table.columns) {
    const compared = comparedIn(column);
    const first = stored.find(({ id }) => id === column.source);
    if (!compared || !first) continue;
    const parent = tables.find(({ id }) => id === compared.table);
    const other = compared.via
      ? await referredData(source, parent, reader.keys, compared, rows)
      : data.get(compared.column);
    data.set(column.id, comparedData(first, compared.part, data.get(first.id) as ColumnData, other as ColumnData));
  }
  return {
    rows,
    isHeavy: new Uint8Array(reader.isHeavy.values()),
    columns: table.columns.map(({ id }) => data.get(id) as ColumnData),
    keys: reader.keys.map(({ learned, group, member, indexes: found }) => {
      const indexes = new Int32Array(found.values());
      return { learned, group, member, indexes, classes: classesOf(learned, indexes) };
    }),
  };
}
