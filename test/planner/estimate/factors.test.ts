import { expect, test } from 'vitest';
import { attachEstimator, createEstimator, loadModel } from '../../../planner/estimate/estimator.js';
import { sampleQueries } from '../../../planner/estimate/sample-queries.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { answerDifference } from '../../../scripts/bench/inference/answer-difference.js';
import { learn, tableOf } from '../../fixtures/memory-source.js';

/* A synthetic shop. Customers, products and reviews are kept whole; the orders get a network. */
const random = seededRandom(14);
const skewed = (limit) => Math.floor(limit * random() ** 2);
const near = (value, spread) => (random() < 0.03 ? null : Math.floor(value + spread * random()));
const generate = (length, row) => Array.from({ length }, (_, i) => row(i));
const [CUSTOMERS, PRODUCTS, ORDERS, REVIEWS] = [1, 2, 3, 4];
const tables = [
  tableOf(
    CUSTOMERS,
    generate(6000, (i) => [i, near(i / 300, 3), near(i / 10, 100)]),
    { uniqueKeys: [[0]] },
  ),
  tableOf(
    PRODUCTS,
    generate(300, (i) => [i, near(i / 30, 2)]),
    { uniqueKeys: [[0]] },
  ),
  tableOf(
    ORDERS,
    generate(40000, () => {
      const [customer, product] = [skewed(6000), skewed(300)];
      return [customer, product, near(customer / 6, 200), near(product / 10, 8), near(customer / 1500, 2)];
    }),
  ),
  tableOf(
    REVIEWS,
    generate(3000, () => [near(skewed(5990), 2), skewed(300), skewed(5)]),
  ),
];
const scan = (table, ...columns) => ({ table, filters: columns.map((column) => ({ column })) });
const on = (...pairs) => pairs.map(([scan, column]) => ({ scan, column }));
const shapes = [
  { scans: [scan(ORDERS, 2, 3, 4)], equalities: [] },
  { scans: [scan(CUSTOMERS, 1, 2), scan(ORDERS, 2, 3)], equalities: [on([0, 0], [1, 0])] },
  { scans: [scan(CUSTOMERS, 2), scan(ORDERS), scan(PRODUCTS)], equalities: [on([0, 0], [1, 0]), on([1, 1], [2, 0])] },
  {
    scans: [scan(ORDERS, 4), scan(REVIEWS, 2), scan(PRODUCTS, 1)],
    equalities: [on([0, 0], [1, 0]), on([0, 1], [2, 0])],
  },
  {
    scans: [scan(CUSTOMERS, 1), scan(REVIEWS), scan(PRODUCTS, 0)],
    equalities: [on([0, 0], [1, 0]), on([1, 1], [2, 0])],
  },
  { scans: [scan(ORDERS, 2), scan(ORDERS, 3), scan(CUSTOMERS)], equalities: [on([0, 0], [1, 0], [2, 0])] },
];
const workload = shapes.map((shape) => ({ shape, weight: 1 }));

const expectSameAnswer = (found, expected) => expect(answerDifference(found, expected)).toBeLessThan(1e-9);
const { model } = await learn(tables, shapes);
const queries = generate(25, (round) => [...sampleQueries(model, workload, round)]).flat();

test.each([
  ['simd', 2 ** 24],
  ['simd', 2 ** 17],
  ['plain', 2 ** 24],
])('with %s kernels and %i bytes of factors, every estimate is as without', (kernels, factorBytes) => {
  const [plain, quick] = [createEstimator(model), createEstimator(model, { workload, factorBytes, kernels })];
  for (const query of queries) {
    const expected = plain.answer(query);
    // Constants that come again get their messages kept by the third time.
    for (let time = 0; time < 4; time++) expectSameAnswer(quick.answer(query), expected);
  }
  const bytes = quick.factorUse().reduce((sum, use) => sum + use.bytes, 0);
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThanOrEqual(factorBytes);
});

test('factors save most of the work on constants that have not come before, and say so', () => {
  const [plain, quick] = [createEstimator(model), createEstimator(model, { workload, factorBytes: 2 ** 24 })];
  expect(model.tables.map(({ networkRows }) => networkRows > 0)).toEqual([false, false, true, false]);
  const first = quick.factorUse();
  for (let seed = 100; seed < 110; seed++)
    for (const query of sampleQueries(model, workload, 0, seed)) for (const one of [plain, quick]) one.answer(query);
  expect(quick.work).toBeLessThan(0.5 * plain.work);
  const uses = quick.factorUse();
  const saved = uses.reduce((sum, use, i) => sum + use.saved - first[i].saved, 0);
  expect(saved / (plain.work - quick.work)).toBeGreaterThan(0.7);
  expect(saved / (plain.work - quick.work)).toBeLessThan(1.3);
  expect(uses.filter(({ hits, queries }) => hits > queries)).toEqual([]);
  expect(plain.factorUse()).toEqual([]);
});

test('a filter whose constant never changes costs less from its third time on', () => {
  const quick = createEstimator(model, { workload, factorBytes: 2 ** 24 });
  const [query] = sampleQueries(model, [workload[3]], 0, 7);
  const work = generate(5, () => {
    const before = quick.work;
    quick.answer(query);
    return quick.work - before;
  });
  expect(work[4]).toBeLessThan(0.5 * work[0]);
});

test.each([0, 2 ** 24])(
  'with %i bytes of factors, the levels of a statement get the answers that they get alone',
  (factorBytes) => {
    const [alone, shared] = [createEstimator(model), createEstimator(model, { workload, factorBytes })];
    for (const [i, query] of queries.entries())
      for (const level of [...(query.subqueries ?? []), query, queries[i >> 1]])
        expectSameAnswer(shared.answer(level, BigInt(i >> 3)), alone.answer(level));
  },
);

test("a level finds the work of its statement's sub-query done, and not that of another statement's", () => {
  const under = (column, value) => [{ column, test: '<', values: [value] }];
  const scans = [
    { table: CUSTOMERS, filters: under(2, 300) },
    { table: ORDERS, filters: under(3, 20) },
  ];
  const below = { ...shapes[1], scans };
  const side = { scan: 1, column: 0, limit: Infinity, kept: 1 };
  const grouped = { ...below, groupBy: on([1, 0]) };
  const matches = [
    [
      { ...side, scan: 0 },
      { ...side, limit: 1, subquery: 0 },
    ],
  ];
  const above = { scans: [scan(CUSTOMERS)], equalities: [], matches, subqueries: [grouped] };
  function workAbove(statement) {
    const estimator = createEstimator(model);
    estimator.answer(grouped, 1n);
    const before = estimator.work;
    expect(estimator.answer(above, statement).matches[0].matched).toBeGreaterThan(0);
    return estimator.work - before;
  }
  expect(workAbove(1n)).toBeLessThan(0.6 * workAbove(2n));
});

test('the groups of a table without filters are counted only until they are kept', () => {
  const quick = createEstimator(model, { workload, factorBytes: 2 ** 24 });
  const work = generate(3, () => {
    const before = quick.work;
    quick.answer({ scans: [scan(ORDERS)], equalities: [], groupBy: on([0, 2]) });
    return quick.work - before;
  });
  expect(work[0]).toBeGreaterThan(0);
  expect(work[2]).toBe(0);
});

test('estimators that share one loaded model do not disturb each other', () => {
  const shared = loadModel(model, { workload, factorBytes: 2 ** 24 });
  const [plain, one, other] = [
    createEstimator(model),
    attachEstimator(shared),
    attachEstimator(structuredClone(shared)),
  ];
  for (const [i, query] of queries.entries()) {
    expectSameAnswer(one.answer(query), plain.answer(query));
    const earlier = queries[i >> 2];
    expectSameAnswer(other.answer(earlier), plain.answer(earlier));
  }
  expect(one.work).toBe(other.work);
});
