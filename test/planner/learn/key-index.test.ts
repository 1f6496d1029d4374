import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyIndex } from '../../../planner/learn/columns/key-index.js';

const cell = fc.oneof(fc.nat(2000), fc.integer(), fc.double({ noNaN: true }), fc.nat(9).map(String), fc.constant(-0));

test('cells are numbered as a Map would number them', () => {
  fc.assert(
    fc.property(fc.array(cell, { size: 'large' }), fc.array(cell, { size: 'large' }), cell, (known, more, other) => {
      const numbers = new Map([...new Set(known)].map((value, i) => [value, i]));
      const index = keyIndex([...numbers.keys()]);
      for (const value of more) if (!numbers.has(value)) numbers.set(value, numbers.size);
      expect(more.map((value) => index.add(value))).toEqual(more.map((value) => numbers.get(value)));
      const all = [...known, other];
      expect(all.map((value) => index.find(value))).toEqual(all.map((value) => numbers.get(value) ?? -1));
    }),
    { numRuns: 40 },
  );
});
