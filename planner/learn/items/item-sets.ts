import { type ColumnData, NULL_CODE } from '../../model/columns.js';
import { UNREAD } from '../../model/values/items.js';
import { keyIndex } from '../columns/key-index.js';
import { itemClasses } from './item-classes.js';

/** The items of each row of a column. */
export interface ItemSets {
  readonly names: readonly string[];
  /** By row, and for the end: where its items start in `items`. None comes twice in a row. */
  readonly starts: Int32Array;
  readonly items: Int32Array;
  /** The rows that were read and are not NULL. */
  readonly read: Int32Array;
}

/** A row's value is its class. The rows that were not read make the last one. */
export interface ItemColumnData extends ColumnData {
  readonly sets: ItemSets;
}

export function itemReader(itemsOf: (cell: string) => readonly string[], classes: number) {
  const names = keyIndex<string>();
  const [starts, items, read, unread, lastRow] = [[0], [], [], [], []] as number[][];
  return {
    add(cell: string | null): void {
      const row = starts.length - 1;
      if (cell !== null) (cell === UNREAD ? unread : read).push(row);
      for (const name of cell === null || cell === UNREAD ? [] : itemsOf(cell)) {
        const item = names.add(name);
        if (lastRow[item] !== row) items.push(item);
        lastRow[item] = row;
      }
      starts.push(items.length);
    },
    finish(): ItemColumnData {
      const [sets, codes] = [
        {
          names: names.values,
          starts: Int32Array.from(starts),
          items: Int32Array.from(items),
          read: Int32Array.from(read),
        },
        new Int32Array(starts.length - 1).fill(NULL_CODE),
      ];
      const found = read.length > 0 ? itemClasses(sets, classes, codes) : 0;
      for (const row of unread) codes[row] = found;
      return { values: new Float64Array(found + Math.min(1, unread.length)).map((_, i) => i), codes, sets };
    },
  };
}
