import { expect, test } from 'vitest';
import { withEarlier } from '../../../bridge/jobs/workload/remembered.js';

const entry = (table, column, weight, scans = 1) => ({
  shape: { scans: Array.from({ length: scans }, () => ({ table, filters: [{ column }] })), equalities: [] },
  weight,
});
const flood = (count, scans) => Array.from({ length: count }, (_, i) => entry(1, i, 1000 + i, scans));
const light = [entry(2, 1, 2), entry(2, 2, 1)];

test("a flood of heavy shapes on one table costs it its own lightest, and none of another table's", () => {
  const heavy = flood(6000, 1);
  expect(withEarlier([...light, ...heavy], { workload: [] })).toEqual([...heavy.slice(1002).reverse(), ...light]);
});

test('a shape of many scans takes places by its pairs', () => {
  const heavy = flood(100, 160);
  expect(withEarlier([...light, ...heavy], { workload: [] })).toEqual([...heavy.slice(51).reverse(), ...light]);
});

test('a shape that is no longer seen loses half its weight in a day', () => {
  const at = new Date(Date.now() - 24 * 3_600_000).toISOString();
  const weights = withEarlier([entry(1, 1, 3)], { workload: [entry(1, 1, 100), entry(1, 2, 8)], at }).map(
    ({ weight }) => weight,
  );
  expect(weights).toEqual([expect.closeTo(4), 3]);
});
