import { CELL_BYTES } from '../network/network.js';
import type { Views } from './vector-kernels.js';

export const [AND, OR, XOR] = [0, 1, 2];

/**
 * The kernels over rows. A list of rows holds 32-bit words, and the list at address 0 is 0, 1, 2 and so on. Weights at
 * address 0 are all 1. A row's class is a 16-bit word. Its key is a 32-bit word, and has the slot `slots[key + 1]`, or
 * without `slots`, the slot `key + 1`.
 */
export interface RowKernels {
  /** For each listed row: its weight times the vector's cell for its class. */
  gatherClasses(out: number, weights: number, vector: number, rows: number, count: number, classes: number): void;
  gatherKeys(
    out: number,
    weights: number,
    vector: number,
    rows: number,
    count: number,
    keys: number,
    slots: number,
  ): void;
  /** Adds each listed row's weight to the cell for its class. */
  scatterClasses(out: number, weights: number, rows: number, count: number, classes: number): void;
  scatterKeys(out: number, weights: number, rows: number, count: number, keys: number, slots: number): void;
  /**
   * Multiplies each row's weight, a 32-bit float, by its cell of each term's vector, and adds that to the cell for its
   * class. A term is two words: the vector, and the 16-bit places of the rows in it. Without those, a row's place is
   * its number plus one. Returns the sum; `out` may be none.
   */
  sumProducts(out: number, weights: number, count: number, classes: number, terms: number, termCount: number): number;
  /** Flips the bits of a part of a list. */
  flipBits(bits: number, rows: number, from: number, to: number): void;
  countBits(bits: number, cells: number): number;
  /** Lists the bits that are set, and returns their number. */
  listBits(out: number, bits: number, cells: number): number;
  mergeBits(out: number, a: number, b: number, cells: number, how: number): void;
}

export const hasBit = (words: Int32Array, bits: number, bit: number) => (words[2 * bits + (bit >> 5)] >>> bit) & 1;

/** One of the 16-bit numbers that start at a 32-bit word. */
export const halfWord = ({ words }: Views, start: number, i: number) => (words[start + (i >> 1)] >>> (16 * i)) & 0xffff;

function plainBitKernels(views: Views): Pick<RowKernels, 'flipBits' | 'countBits' | 'listBits' | 'mergeBits'> {
  return {
    flipBits(bits, rows, from, to) {
      const { words } = views;
      for (let i = 2 * rows + from; i < 2 * rows + to; i++) words[2 * bits + (words[i] >> 5)] ^= 1 << words[i];
    },
    countBits(bits, cells) {
      let count = 0;
      for (let i = 2 * bits; i < 2 * (bits + cells); i++)
        for (let word = views.words[i]; word !== 0; word &= word - 1) count++;
      return count;
    },
    listBits(out, bits, cells) {
      let count = 0;
      for (let bit = 0; bit < 64 * cells; bit++)
        if (hasBit(views.words, bits, bit)) views.words[2 * out + count++] = bit;
      return count;
    },
    mergeBits(out, a, b, cells, how) {
      const { words } = views;
      for (let i = 0; i < 2 * cells; i++) {
        const [left, right] = [words[2 * a + i], words[2 * b + i]];
        words[2 * out + i] = how === AND ? left & right : how === OR ? left | right : left ^ right;
      }
    },
  };
}

/** The reference for assembly/rows.ts, and the fallback. */
export function plainRowKernels(views: Views): RowKernels {
  const rowAt = (rows: number, i: number) => (rows ? views.words[2 * rows + i] : i);
  const weightAt = (weights: number, i: number) => (weights ? views.cells[weights + i] : 1);
  const classOf = (classes: number, row: number) => halfWord(views, 2 * classes, row);
  function slotOf(keys: number, slots: number, row: number): number {
    const place = views.words[2 * keys + row] + 1;
    return slots ? views.words[2 * slots + place] : place;
  }
  return {
    ...plainBitKernels(views),
    gatherClasses(out, weights, vector, rows, count, classes) {
      const { cells } = views;
      for (let i = 0; i < count; i++)
        cells[out + i] = weightAt(weights, i) * cells[vector + classOf(classes, rowAt(rows, i))];
    },
    gatherKeys(out, weights, vector, rows, count, keys, slots) {
      const { cells } = views;
      for (let i = 0; i < count; i++)
        cells[out + i] = weightAt(weights, i) * cells[vector + slotOf(keys, slots, rowAt(rows, i))];
    },
    scatterClasses(out, weights, rows, count, classes) {
      for (let i = 0; i < count; i++) views.cells[out + classOf(classes, rowAt(rows, i))] += weightAt(weights, i);
    },
    scatterKeys(out, weights, rows, count, keys, slots) {
      for (let i = 0; i < count; i++) views.cells[out + slotOf(keys, slots, rowAt(rows, i))] += weightAt(weights, i);
    },
    sumProducts(out, weights, count, classes, terms, termCount) {
      const { cells, words } = views;
      const floats = new Float32Array(cells.buffer, CELL_BYTES * weights, count);
      let total = 0;
      for (let row = 0; row < count; row++) {
        let product = floats[row];
        for (let term = 2 * terms; term < 2 * (terms + termCount); term += 2)
          product *= cells[words[term] + (words[term + 1] ? classOf(words[term + 1], row) : row + 1)];
        if (out) cells[out + classOf(classes, row)] += product;
        total += product;
      }
      return total;
    },
  };
}
