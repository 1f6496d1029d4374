import { expect, test } from 'vitest';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { percentile, qError } from '../../../scripts/bench/harness/q-error.js';
import { learn, passes, tableOf } from '../../fixtures/memory-source.js';

/*
 * Accuracy against thresholds, on a synthetic shop whose tables are too large to keep whole. A customer's region decides
 * the city, and sways the age, which sways the income. The richest buy far more often, and dearer things.
 */

const random = seededRandom(7);
const below = (count) => Math.floor(count * random());
const generate = (length, make) => Array.from({ length }, (_, i) => make(i));

const [ID, REGION, CITY, AGE, INCOME] = [0, 1, 2, 3, 4];
const [CUSTOMER, CATEGORY, PRICE] = [0, 1, 2];

const customers = generate(34_000, (id) => {
  const region = Math.floor(8 * random() ** 2);
  const age = 18 + 5 * region + below(20);
  return [id, region, `city ${region}.${below(6)}`, age, random() < 0.05 ? null : 900 * age + below(9000)];
});
const richestFirst = customers.toSorted((a, b) => b[INCOME] - a[INCOME]);
const orders = generate(40_000, () => {
  const customer = richestFirst[Math.floor(customers.length * random() ** 4)];
  const category = (customer[REGION] + Math.floor(12 * random() ** 3)) % 12;
  return [customer[ID], category, Math.round((customer[AGE] + 10 * category) * (1 + random()))];
});

/** A filter that the row passes. */
function around(row, column) {
  const value = row[column];
  if (value === null) return { column, test: 'is null', values: [] };
  const isListed = typeof value === 'string' || column === REGION;
  return { column, test: isListed ? 'in' : random() < 0.5 ? '<=' : '>=', values: [value] };
}

const scan = (table, row, columns) => ({ table, filters: columns.map((column) => around(row, column)) });
const passing = (rows, { filters }) => rows.filter((row) => filters.every((filter) => passes(row, filter)));
const share = (rows, filter) => passing(rows, { filters: [filter] }).length / rows.length;
const COLUMN_SETS = [
  [REGION, AGE],
  [CITY, INCOME],
  [AGE, INCOME],
  [CITY, AGE, INCOME],
];

/** Each makes a query with its true answer, and the answer that independent columns would give. */
const CASES = {
  'correlated columns'(i) {
    const own = scan(1, customers[below(customers.length)], COLUMN_SETS[i % COLUMN_SETS.length]);
    return {
      query: { scans: [own], equalities: [] },
      truth: passing(customers, own).length,
      independent: own.filters.reduce((rows, filter) => rows * share(customers, filter), customers.length),
    };
  },
  'skewed joins'(i) {
    const order = orders[below(orders.length)];
    const scans = [
      scan(1, customers[order[CUSTOMER]], [[CITY, AGE, INCOME][i % 3]]),
      scan(2, order, [[CATEGORY, PRICE][i % 2]]),
    ];
    const own = passing(orders, scans[1]);
    return {
      query: {
        scans,
        equalities: [
          [
            { scan: 0, column: ID },
            { scan: 1, column: CUSTOMER },
          ],
        ],
      },
      truth: passing(
        own.map((row) => customers[row[CUSTOMER]]),
        scans[0],
      ).length,
      independent: own.length * share(customers, scans[0].filters[0]),
    };
  },
  groups(i) {
    const own = scan(1, customers[below(customers.length)], [[INCOME, REGION][i % 2]]);
    const columns = [
      [REGION, CITY],
      [CITY, AGE],
      [REGION, AGE],
    ][i % 3];
    const distinct = (rows, some) =>
      new Set(rows.map((row) => some.reduce((name, column) => `${name} ${row[column]}`, ''))).size;
    const rows = passing(customers, own);
    return {
      query: { scans: [own], equalities: [], groupBy: columns.map((column) => ({ scan: 0, column })) },
      truth: distinct(rows, columns),
      independent: Math.min(
        rows.length,
        columns.reduce((groups, column) => groups * distinct(customers, [column]), 1),
      ),
    };
  },
};

const shapes = Object.values(CASES).flatMap((make) => generate(6, (i) => make(i).query));
const learned = await learn([tableOf(1, customers, { uniqueKeys: [[ID]] }), tableOf(2, orders)], shapes);
const heldOut = Object.fromEntries(Object.entries(CASES).map(([name, make]) => [name, generate(48, make)]));

test('networks describe nearly all the rows', () => {
  for (const { wholeRows, networkRows } of learned.model.tables) expect(networkRows).toBeGreaterThan(20 * wholeRows);
});

test.each([
  ['correlated columns', 1.02, 1.2],
  ['skewed joins', 1.05, 1.3],
  ['groups', 1.05, 1.3],
])('%s: the median q-error is under %d and the 95th percentile under %d', (name, median, tail) => {
  const cases = heldOut[name];
  const estimate = (query) => (query.groupBy ? learned.estimator.answer(query).grouping.groups : learned.rows(query));
  const errors = cases.map(({ query, truth }) => qError(estimate(query), truth));
  expect(percentile(errors, 50)).toBeLessThan(median);
  expect(percentile(errors, 95)).toBeLessThan(tail);
  expect(
    percentile(
      cases.map(({ independent, truth }) => qError(independent, truth)),
      95,
    ),
  ).toBeGreaterThan(3);
});

test('a pattern that matches too little to be judged does not cost the other arms of its OR their estimate', async () => {
  const rows = generate(34_000, (i) => [`${i % 10 === 0 ? 'north' : 'south'} ${below(9000)}`]);
  const { estimator, rows: estimate } = await learn([tableOf(1, rows)]);
  const like = (pattern) => ({ column: 0, test: 'like', values: [pattern] });
  const scanOf = (filter) => ({ scans: [{ table: 1, filters: [filter] }], equalities: [] });
  expect(estimator.answer(scanOf(like('east%1'))).judged).toEqual([[false]]);
  const either = scanOf({ connective: 'or', parts: [like('east%1'), like('north%')] });
  expect(qError(estimate(either), 3400)).toBeLessThan(1.1);
});

test('few rows that pass two filters are expected to come in clumps, and those that pass one are counted', async () => {
  // The columns are independent, and each pair of their 130 values has two rows.
  const rows = generate(2 * 130 ** 2, (i) => [i % 130, Math.floor(i / 130) % 130, Number(i < 2)]);
  const { rows: estimate } = await learn([tableOf(1, rows)]);
  const scanOf = (...columns) => ({
    scans: [{ table: 1, filters: columns.map((column) => ({ column, test: 'in', values: [1] })) }],
    equalities: [],
  });
  expect(estimate(scanOf(2))).toBeCloseTo(2 / (1 - Math.exp(-2)), 1);
  expect(estimate(scanOf(0, 1))).toBeCloseTo(2 / (1 - (1 + 2 / 2) ** -2), 1);
});
