/* The materialized factors of rows kept whole: the rows in the order of a column, or of a key. */

import { XOR } from '../../inference/kernels/row-kernels.js';
import { padded } from '../../inference/kernels/vector-kernels.js';
import { type Account, openAccount } from '../../inference/memory/accounts.js';
import { addressOf, type Heap } from '../../inference/memory/heap.js';
import { SIMD_WORK, type Workspace } from '../../inference/memory/workspace.js';
import { CELL_BYTES } from '../../inference/network/network.js';
import { sortedBy } from '../../inference/sparse/stored-table.js';
import type { ColumnData } from '../../model/columns.js';
import type { Spans } from '../../model/predicates/spans.js';

export interface RowOrder {
  readonly order: Int32Array;
  /** The first place of each code, and the end of the last. NULL comes after all others. */
  readonly starts: Int32Array;
  readonly account: Account;
}

export interface ColumnIndex extends RowOrder {
  /** The address of cumulative bitmaps. The ith has the first `i * step` rows of the order. */
  readonly bitmaps: number;
  readonly step: number;
}

const BITMAPS = 64;
const MIN_STEP = 64;

export const bitmapCells = (rows: number) => padded((rows >> 6) + 1);

const stepFor = (rows: number) => Math.max(MIN_STEP, Math.ceil(rows / BITMAPS));
const bitmapsFor = (rows: number) => Math.floor(rows / stepFor(rows)) + 1;

export const rowOrderBytes = (rows: number, codes: number) => 4 * (rows + codes + 2);

export const columnIndexBytes = ({ codes, values }: ColumnData) =>
  rowOrderBytes(codes.length, values.length) + CELL_BYTES * bitmapsFor(codes.length) * bitmapCells(codes.length);

export function orderRows(
  heap: Heap,
  codes: Int32Array,
  distinct: number,
  bytes = rowOrderBytes(codes.length, distinct),
): RowOrder {
  const { order, starts } = sortedBy(
    codes.map((code) => (code < 0 ? distinct : code)),
    distinct + 1,
  );
  return { order: heap.share(order), starts: heap.share(starts), account: openAccount(heap, bytes) };
}

export function indexColumn(heap: Heap, column: ColumnData): ColumnIndex {
  const rows = column.codes.length;
  const [step, count, cells] = [stepFor(rows), bitmapsFor(rows), bitmapCells(rows)];
  const sorted = orderRows(heap, column.codes, column.values.length, columnIndexBytes(column));
  const bitmaps = heap.allocate(count * cells);
  const { words } = heap.machine;
  for (let i = 1, at = bitmaps + cells; i < count; i++, at += cells) {
    words.copyWithin(2 * at, 2 * (at - cells), 2 * at);
    heap.machine.vectors.flipBits(at, addressOf(sorted.order), (i - 1) * step, i * step);
  }
  return { ...sorted, bitmaps, step };
}

/** Flips the rows before a place in the order: those of the nearest bitmap, and the few between. */
function flipBefore(space: Workspace, out: number, { order, bitmaps, step }: ColumnIndex, place: number): void {
  const cells = bitmapCells(order.length);
  const nearest = Math.min(Math.round(place / step), Math.floor(order.length / step));
  if (nearest > 0) space.kernels.mergeBits(out, out, bitmaps + nearest * cells, cells, XOR);
  space.kernels.flipBits(out, addressOf(order), Math.min(place, nearest * step), Math.max(place, nearest * step));
  space.work += SIMD_WORK * cells + Math.abs(place - nearest * step);
}

/** Sets the bits of the rows whose codes lie in the spans. `out` must be clear. */
export function readColumnIndex(space: Workspace, out: number, index: ColumnIndex, spans: Spans): void {
  const before = space.work;
  for (let i = 0; i < spans.length; i += 2) {
    const from = index.starts[spans[i]];
    const to = index.starts[spans[i + 1]];
    if (to - from > index.step) {
      flipBefore(space, out, index, from);
      flipBefore(space, out, index, to);
    } else {
      space.kernels.flipBits(out, addressOf(index.order), from, to);
      space.work += to - from;
    }
  }
  space.credit(index.account, index.order.length - (space.work - before));
}
