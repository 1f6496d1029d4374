import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseMaterializations, createEngine } from '../../../planner/index.js';
import { bruteForce, networksWithQueries, workloadOf } from '../../fixtures/networks.js';

test.each([0, 1, 3, 20])('answers equal brute force with %i factors materialized', (k) => {
  fc.assert(
    fc.property(networksWithQueries, ({ network, asked }) => {
      // Chosen for the first query only, so that the others meet factors that they must not use.
      const engine = createEngine(network, {
        materialized: chooseMaterializations(network, workloadOf(asked.slice(0, 1)), k),
      });
      for (const { evidence, free } of [...asked, ...asked]) {
        const expected = bruteForce(network, evidence, free).map((p) => expect.closeTo(p, 12));
        expect([...engine.query(evidence, free).values]).toEqual(expected);
      }
    }),
  );
});
