/* Filters on the rows that a model keeps whole. The rows that pass are a bitmap, and are listed only when needed. */

import { AND, OR } from '../../inference/kernels/row-kernels.js';
import { cellsForWords } from '../../inference/memory/heap.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import { SIMD_WORK, type Vector } from '../../inference/memory/workspace.js';
import type { ColumnData } from '../../model/columns.js';
import type { Spans } from '../../model/predicates/spans.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { bitmapCells, readColumnIndex } from '../tables/row-indexes.js';
import type { ColumnCondition, Condition } from './conditions.js';

export interface WholeRows {
  readonly name: Name;
  /** The address of their bitmap, or 0 if they are all of them. */
  readonly bits: number;
  readonly count: number;
}

function scanColumn(words: Int32Array, out: number, { values, codes }: ColumnData, spans: Spans): void {
  // NULL is the line's last cell, and the code before the first.
  const passing = new Uint8Array(values.length + 2);
  for (let i = 0; i < spans.length; i += 2) passing.fill(1, spans[i] + 1, spans[i + 1] + 1);
  passing[0] = passing[values.length + 1];
  for (let first = 0; first < codes.length; first += 32) {
    const end = Math.min(codes.length, first + 32);
    let word = 0;
    for (let row = first; row < end; row++) word |= passing[codes[row] + 1] << row;
    words[2 * out + (first >> 5)] = word;
  }
}

function columnBitmap(table: LoadedTable, { variable, whole }: ColumnCondition): Vector {
  const { space, model, messages } = table;
  const cells = bitmapCells(model.wholeRows);
  return space.vector(space.withConstants(OPERATION.bitmap, messages, variable, whole), cells, messages, (out) => {
    const index = table.columnIndexes[variable];
    space.kernels.clear(out, cells);
    if (index) {
      readColumnIndex(space, out, index, whole);
    } else {
      scanColumn(space.machine.words, out, model.columns[variable].whole, whole);
      space.work += model.wholeRows;
      table.observer?.onColumnScan(variable);
    }
    return cells;
  });
}

function bitmapOf(table: LoadedTable, condition: Condition): Vector {
  if (!('parts' in condition)) return columnBitmap(table, condition);
  if (condition.parts.length === 1) return bitmapOf(table, condition.parts[0]);
  const { space, messages } = table;
  const how = condition.connective === 'and' ? AND : OR;
  const parts = condition.parts.map((part) => bitmapOf(table, part));
  let name = space.tag(space.tag(OPERATION.bitmaps, messages), how);
  for (const part of parts) name = space.join(name, part.name);
  const cells = bitmapCells(table.model.wholeRows);
  return space.vector(name, cells, messages, (out) => {
    for (let i = 1; i < parts.length; i++)
      space.kernels.mergeBits(out, i > 1 ? out : parts[0].at, parts[i].at, cells, how);
    space.work += SIMD_WORK * cells * parts.length;
    return cells;
  });
}

export function wholeRowsPassing(table: LoadedTable, conditions: readonly Condition[]): WholeRows {
  const { space, model } = table;
  if (conditions.length === 0 || model.wholeRows === 0)
    return { name: space.tag(OPERATION.everyRow, table.messages), bits: 0, count: model.wholeRows };
  const { name, at } = bitmapOf(table, { connective: 'and', parts: conditions });
  return { name, bits: at, count: space.kernels.countBits(at, bitmapCells(model.wholeRows)) };
}

/** The rows' numbers, as 32-bit words. */
export function listRows({ space, model, messages }: LoadedTable, { name, bits, count }: WholeRows): Vector {
  return space.vector(space.join(OPERATION.rows, name), cellsForWords(count), messages, (out) => {
    space.work += count;
    if (bits) return space.kernels.listBits(out, bits, bitmapCells(model.wholeRows));
    const { words } = space.machine;
    for (let row = 0; row < count; row++) words[2 * out + row] = row;
    return count;
  });
}
