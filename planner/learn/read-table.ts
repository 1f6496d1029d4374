import { seededRandom } from '../inference/network/random.js';
import type { ColumnData } from '../model/columns.js';
import type { Key, Rows, Source, Table } from '../model/schema.js';
import { type ColumnReader, columnReader } from './columns/column-data.js';
import { type KeyIndex, keyIndex } from './columns/key-index.js';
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
  readonly isHeavy: readonly number[];
  readonly columns: readonly ColumnData[];
  readonly keys: readonly KeyData[];
}

interface KeyReader extends Membership {
  readonly key: Key;
  /** Empty unless this key is its group's parent. */
  readonly heavy: ReadonlySet<number>;
  readonly index: KeyIndex;
  readonly indexes: number[];
}

interface TableReader {
  readonly keys: readonly KeyReader[];
  readonly columns: readonly ColumnReader[];
  readonly isHeavy: number[];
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
      return { key, learned, group, member, heavy, index: keyIndex(learned.values), indexes: [] };
    }),
  );
}

/** `wanted` is given the first key that makes a row heavy, or -1. */
async function addRows(reader: TableReader, rows: Rows, wanted: (heavyBy: number) => boolean): Promise<void> {
  const { keys, columns, isHeavy } = reader;
  const found = new Int32Array(keys.length);
  for await (const batch of rows) {
    for (const row of batch) {
      let heavyBy = -1;
      for (let i = keys.length - 1; i >= 0; i--) {
        const index = row[i] === null ? NULL_KEY : keys[i].index.find(row[i] as string);
        found[i] = index < 0 && row[i] !== null ? UNKNOWN_KEY : index;
        if (keys[i].heavy.size > 0 && keys[i].heavy.has(index)) heavyBy = i;
      }
      if (!wanted(heavyBy)) continue;
      isHeavy.push(Number(heavyBy >= 0));
      for (let i = 0; i < keys.length; i++) keys[i].indexes.push(found[i]);
      for (let i = 0; i < columns.length; i++) columns[i].add(row[keys.length + i]);
    }
  }
}

/** Reads a table's sample, and the parent rows of the heaviest keys whether they are in it or not. */
export async function readTable(
  source: Source,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
): Promise<TableData> {
  const reader: TableReader = {
    keys: keyReaders(table, groups),
    columns: table.columns.map(columnReader),
    isHeavy: [],
  };
  const keys = reader.keys.map(({ key }) => key);
  const isSampled = (table.share ?? 1) < 1;
  await addRows(reader, source.rows(table, keys, table.columns), (heavyBy) => !isSampled || heavyBy < 0);
  for (const [i, { key, heavy, learned }] of reader.keys.entries()) {
    if (!isSampled || heavy.size === 0) continue;
    const values = [...heavy].map((index) => learned.values[index]);
    await addRows(reader, source.rows(table, keys, table.columns, { key, values }), (heavyBy) => heavyBy === i);
  }
  return {
    rows: reader.isHeavy.length,
    isHeavy: reader.isHeavy,
    columns: reader.columns.map((column) => column.finish()),
    keys: reader.keys.map(({ learned, group, member, indexes: found }) => {
      const indexes = new Int32Array(found);
      return { learned, group, member, indexes, classes: classesOf(learned, indexes) };
    }),
  };
}
