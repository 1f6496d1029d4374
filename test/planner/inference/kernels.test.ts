import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addressOf, openHeap } from '../../../planner/inference/memory/heap.js';
import { seededRandom } from '../../../planner/inference/network/random.js';

const draws = (random, length, below) => Array.from({ length }, () => Math.floor(random() * below));
const sum = (values) => values.reduce((a, b) => a + b, 0);

// The numbers are small integers, so that every sum is exact in any order.
describe.each(['simd', 'plain'])('the %s kernels', (kind) => {
  const heap = openHeap(kind);
  const kernels = heap.machine.vectors;
  const put = (Type, values) => addressOf(heap.share(Type.from([...values, 0])));
  const cellsAt = (at, length) => [...heap.machine.cells.subarray(at, at + length)];

  test('add up any number of weighted rows, and drop only what ends below the noise', () => {
    const check = (random, count, width) => {
      const rows = Array.from({ length: count }, () => draws(random, width, 9));
      const weights = draws(random, count, 7).map((weight) => weight - 3);
      const terms = heap.allocate(2 * count + 1);
      for (const [i, row] of rows.entries()) {
        const at = put(Float64Array, row);
        heap.machine.words[2 * terms + 4 * i] = at;
        heap.machine.cells[terms + 2 * i + 1] = weights[i];
      }
      const out = put(Float64Array, Array(width).fill(99));
      const sums = Array.from({ length: width }, (_, cell) => sum(rows.map((row, i) => row[cell] * weights[i])));
      expect(kernels.combine(out, width, terms, count, 2)).toBe(sum(sums));
      expect(cellsAt(out, width)).toEqual(sums.map((value) => (value > 2 ? value : 0)));
    };
    fc.assert(fc.property(fc.nat().map(seededRandom), fc.nat(30), fc.integer({ min: 1, max: 20 }), check));
  });

  test('sum products by class, with places and with a slot for each row', () => {
    const check = (random, rows) => {
      const [weights, classes, places] = [5, 4, 6].map((below) => draws(random, rows, below));
      const [byPlace, bySlot] = [draws(random, 6, 9), draws(random, rows + 1, 9)];
      const terms = put(Int32Array, [
        put(Float64Array, byPlace),
        put(Uint16Array, places),
        put(Float64Array, bySlot),
        0,
      ]);
      const operands = [put(Float32Array, weights), rows, put(Uint16Array, classes), terms, 2];
      const products = weights.map((weight, row) => weight * byPlace[places[row]] * bySlot[row + 1]);
      const out = heap.allocate(4);
      expect([kernels.sumProducts(out, ...operands), kernels.sumProducts(0, ...operands)]).toEqual([
        sum(products),
        sum(products),
      ]);
      expect(cellsAt(out, 4)).toEqual([0, 1, 2, 3].map((c) => sum(products.filter((_, row) => classes[row] === c))));
    };
    fc.assert(fc.property(fc.nat().map(seededRandom), fc.nat(40), check));
  });
});
