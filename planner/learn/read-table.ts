import { seededRandom } from '../inference/network/random.js';
import type { Among, Source, Table } from '../model/schema.js';
import { columnReader } from './columns/column-data.js';
import { keyIndex } from './columns/key-index.js';
import type { LearnedGroup } from './keys/learn-group.js';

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

/** Reads a table's sample, and the parent rows of the heaviest keys whether they are in it or not. */
export async function readTable(source: Source, table: Table, groups: readonly (LearnedGroup | undefined)[]) {
  const keys = groups.flatMap((learned, group) =>
    (learned?.group.members ?? []).flatMap((key, member) => {
      if (!learned || key.table !== table.id) return [];
      const heavy = new Set(member === learned.group.parent ? learned.heavy : []);
      return { key, learned, group, member, heavy, index: keyIndex(learned.values), found: [] as number[] };
    }),
  );
  const readers = table.columns.map(columnReader);
  const isHeavy: number[] = [];
  const found = new Int32Array(keys.length);

  /** Keeps the rows for which `wanted` accepts the first key that makes them heavy, or -1. */
  async function read(wanted: (heavyBy: number) => boolean, among?: Among): Promise<void> {
    for await (const batch of source.rows(
      table,
      keys.map(({ key }) => key),
      table.columns,
      among,
    )) {
      for (const row of batch) {
        let heavyBy = -1;
        for (let i = keys.length - 1; i >= 0; i--) {
          const index = row[i] === null ? NULL_KEY : keys[i].index.find(row[i] as string);
          found[i] = index < 0 && row[i] !== null ? UNKNOWN_KEY : index;
          if (keys[i].heavy.size > 0 && keys[i].heavy.has(index)) heavyBy = i;
        }
        if (!wanted(heavyBy)) continue;
        isHeavy.push(Number(heavyBy >= 0));
        for (let i = 0; i < keys.length; i++) keys[i].found.push(found[i]);
        for (let i = 0; i < readers.length; i++) readers[i].add(row[keys.length + i]);
      }
    }
  }

  const isSampled = (table.share ?? 1) < 1;
  await read((heavyBy) => !isSampled || heavyBy < 0);
  for (const [i, { key, heavy, learned }] of keys.entries()) {
    if (isSampled && heavy.size > 0)
      await read((heavyBy) => heavyBy === i, { key, values: [...heavy].map((index) => learned.values[index]) });
  }
  return {
    rows: isHeavy.length,
    isHeavy,
    columns: readers.map((reader) => reader.finish()),
    keys: keys.map(({ learned, group, member, found }) => {
      const indexes = new Int32Array(found);
      return { learned, group, member, indexes, classes: classesOf(learned, indexes) };
    }),
  };
}
