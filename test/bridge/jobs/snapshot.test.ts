import { expect, test } from 'vitest';
import { advanced } from '../../../bridge/jobs/workload/snapshot.js';

test('a weight is the decayed sum of calls and time between snapshots, through resets and evictions', () => {
  const day = (n) => new Date(n * 86_400_000);
  const seen = (last, calls, reset, n) => advanced(last, { queryId: '1', total: [calls, 2 * calls], reset }, day(n));
  const first = seen(undefined, 100, 'a', 0);
  expect(
    [first, seen(first, 110, 'a', 1), seen(first, 110, 'b', 0), seen(first, 4, 'a', 0)].map(({ weight }) => weight),
  ).toEqual([300, 180, 630, 312]);
});
