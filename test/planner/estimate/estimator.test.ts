import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildGroups, buildTable } from '../../../planner/build/build-model.js';
import { createEstimator } from '../../../planner/estimate/estimator.js';
import { modelOf } from '../../../planner/model/model.js';
import { countRows, learn, memorySource, tableOf } from '../../fixtures/memory-source.js';

const cell = fc.option(fc.integer({ min: 0, max: 4 }), { freq: 8 });
const smallTable = (id) =>
  fc.array(fc.tuple(cell, cell, cell), { minLength: 4, maxLength: 14 }).map((rows) => tableOf(id, rows));
const predicate = (column, value) =>
  fc.oneof(
    fc.record({ column, test: fc.constantFrom('<', '<=', '>', '>=', 'is distinct from'), values: fc.tuple(value) }),
    fc.record({
      column,
      test: fc.constantFrom('in', 'not in'),
      values: fc.array(value, { minLength: 1, maxLength: 3 }),
    }),
    fc.record({ column, test: fc.constantFrom('is null', 'is not null'), values: fc.constant([]) }),
  );
const nested = (leaf, depth = 2) =>
  depth === 0
    ? leaf
    : fc.oneof(
        leaf,
        fc.record({
          connective: fc.constantFrom('and', 'or'),
          parts: fc.array(nested(leaf, depth - 1), { minLength: 2, maxLength: 3 }),
        }),
      );
const at = (scan, column) => ({ scan, column });
const generate = (length, row) => Array.from({ length }, (_, i) => row(i));

/** What the answer accounts for. */
function judgedPart(query, { judged }) {
  return {
    ...query,
    scans: query.scans.map((scan, i) => ({ ...scan, filters: scan.filters.filter((_, f) => judged[i][f]) })),
  };
}

test.each([
  ['a star', [1, 2, 3], [[at(0, 0), at(1, 0), at(2, 0)]]],
  [
    'a chain',
    [1, 2, 3],
    [
      [at(0, 0), at(1, 0)],
      [at(1, 1), at(2, 0)],
    ],
  ],
  ['a self-join', [1, 1, 2], [[at(0, 0), at(1, 0), at(2, 1)]]],
  [
    'a table joined to itself on two columns',
    [1, 1, 1],
    [
      [at(0, 0), at(1, 1)],
      [at(1, 0), at(2, 1)],
    ],
  ],
  [
    'a composite key',
    [1, 2],
    [
      [at(0, 0), at(1, 0)],
      [at(0, 1), at(1, 1)],
    ],
  ],
  [
    'a composite key and a part of it',
    [1, 2, 3],
    [
      [at(0, 0), at(1, 0), at(2, 0)],
      [at(0, 1), at(1, 1)],
    ],
  ],
])('%s over small tables equals nested loops', async (_, ids, equalities) => {
  const filters = fc.array(nested(predicate(fc.integer({ min: 0, max: 2 }), fc.integer({ min: 0, max: 4 }))), {
    maxLength: 2,
  });
  const scans = fc.tuple(...ids.map((table) => fc.record({ table: fc.constant(table), filters })));
  await fc.assert(
    fc.asyncProperty(fc.tuple(smallTable(1), smallTable(2), smallTable(3)), scans, async (tables, scans) => {
      const query = { scans, equalities };
      const { estimator, rows } = await learn(tables, [query]);
      const truth = countRows(tables, judgedPart(query, estimator.answer(query)));
      if (truth > 0) expect(rows(query)).toBeCloseTo(truth, 6);
      else expect(rows(query)).toBeGreaterThan(0.999);
    }),
  );
});

test('any predicates on one column of a large table count exactly while its sketch holds every value', async () => {
  const tables = [
    tableOf(
      1,
      generate(33000, (i) => [i % 11 === 0 ? null : Math.floor(300 * (i / 33000) ** 3)]),
    ),
  ];
  const { estimator, rows } = await learn(tables);
  fc.assert(
    fc.property(fc.array(predicate(fc.constant(0), fc.integer({ min: -2, max: 302 })), { maxLength: 3 }), (filters) => {
      const query = { scans: [{ table: 1, filters }], equalities: [] };
      expect(rows(query)).toBeCloseTo(countRows(tables, judgedPart(query, estimator.answer(query))), 6);
    }),
  );
});

test('AND and OR across columns count exactly, NULLs included, where the network is exact', async () => {
  const orNull = (value) => (value === 4 ? null : value);
  const tables = [
    tableOf(
      1,
      generate(33000, (i) => [i % 5, ((i % 5) + (Math.floor(i / 5) % 2)) % 5, Math.floor(i / 10) % 5].map(orNull)),
    ),
  ];
  const { estimator, rows } = await learn(tables);
  fc.assert(
    fc.property(fc.array(nested(predicate(fc.nat(2), fc.nat(3))), { maxLength: 2 }), (filters) => {
      const query = { scans: [{ table: 1, filters }], equalities: [] };
      expect(rows(query)).toBeCloseTo(Math.max(1, countRows(tables, judgedPart(query, estimator.answer(query)))), 6);
    }),
  );
});

test('groups and matches over small tables equal nested loops', async () => {
  await fc.assert(
    fc.asyncProperty(fc.tuple(smallTable(1), smallTable(2)), async (tables) => {
      const query = { scans: [1, 2].map((table) => ({ table, filters: [] })), equalities: [[at(0, 0), at(1, 0)]] };
      const { estimator } = await learn(tables, [query]);
      const matched = tables[0].rows.filter(([key]) => key !== null && tables[1].rows.some(([other]) => other === key));
      const [semiJoinFactors] = estimator.answer({
        ...query,
        equalities: [],
        specialJoins: [query.equalities],
      }).semiJoinFactors;
      expect(semiJoinFactors.matched).toBeCloseTo(matched.length / tables[0].rows.length, 9);
      expect(semiJoinFactors.fanOut).toBeCloseTo(countRows(tables, query) / tables[0].rows.length, 9);
      const { groups } = estimator.answer({ ...query, groupBy: [at(0, 1), at(0, 2)] }).grouping;
      expect(groups).toBeCloseTo(Math.max(1, new Set(matched.map((row) => `${row[1]} ${row[2]}`)).size), 9);
    }),
  );
});

test('ranges over more values than the sketch holds are interpolated', async () => {
  const { rows } = await learn([
    tableOf(
      1,
      generate(40000, (i) => [i * 3]),
    ),
  ]);
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 19000 }), fc.integer({ min: 0, max: 999 }), (from, length) => {
      const filters = [
        { column: 0, test: '>=', values: [from * 3] },
        { column: 0, test: '<=', values: [(from + length) * 3] },
      ];
      expect(Math.abs(rows({ scans: [{ table: 1, filters }], equalities: [] }) - (length + 1))).toBeLessThan(2);
    }),
  );
});

test('a value outside the model is left to PostgreSQL, and the other filters are still judged', async () => {
  const { estimator } = await learn([
    tableOf(
      1,
      generate(5000, (i) => [i % 10, i % 3]),
    ),
  ]);
  for (const [test, values] of [
    ['in', [10]],
    ['>', [9]],
    ['<', [0]],
    ['is null', []],
    ['in', ['text']],
  ]) {
    const filters = [
      { column: 0, test, values },
      { column: 1, test: 'in', values: [1] },
    ];
    expect(estimator.answer({ scans: [{ table: 1, filters }], equalities: [] }).judged).toEqual([[false, true]]);
  }

  // Beside a value that was seen, it counts for nothing until the table has grown.
  const filters = [{ column: 0, test: 'in', values: [1, 4.5] }];
  const [before, after] = [5000, 5500].map((tuples) =>
    estimator.answer({ scans: [{ table: 1, tuples, filters }], equalities: [] }),
  );
  expect(Math.exp(before.logSelectivities.get(1))).toBeCloseTo(0.1, 6);
  expect(after.judged).toEqual([[false]]);
});

const parents = tableOf(
  1,
  generate(40000, (i) => [i, i % 8, i % 16, i % 5, i % 40]),
  { uniqueKeys: [[0]] },
);
const children = tableOf(
  2,
  generate(50000, (i) => [Math.floor(40000 * (i / 50000) ** 4), i % 6, i % 12]),
);
const family = {
  scans: [
    { table: 1, filters: [{ column: 1, test: 'in', values: [3] }] },
    { table: 2, filters: [{ column: 1, test: '<', values: [4] }] },
  ],
  equalities: [[at(0, 0), at(1, 0)]],
};

test('when parent and child both double, their join doubles', async () => {
  const { estimator } = await learn([parents, children], [family]);
  const rowsAt = (growth) => {
    const scans = family.scans.map((scan, i) => ({ ...scan, tuples: growth * [40000, 50000][i] }));
    return scans[0].tuples * scans[1].tuples * Math.exp(estimator.answer({ ...family, scans }).logSelectivities.get(3));
  };
  expect(rowsAt(2) / rowsAt(1)).toBeCloseTo(2, 9);
});

test('a cycle over independent keys is sized as their product', async () => {
  const tables = [1, 2, 3].map((id) =>
    tableOf(
      id,
      generate(16, (i) => [i % 4, i >> 2]),
    ),
  );
  const query = {
    scans: [1, 2, 3].map((table) => ({ table, filters: [] })),
    equalities: [
      [at(0, 0), at(1, 1)],
      [at(1, 0), at(2, 1)],
      [at(2, 0), at(0, 1)],
    ],
  };
  expect((await learn(tables, [query])).rows(query)).toBeCloseTo(countRows(tables, query), 6);
});

test('a very wide join is answered from the smallest sub-joins up, until its work is spent', async () => {
  const scans = generate(16, () => ({ table: 1, filters: [] }));
  const query = { scans, equalities: [scans.map((_, scan) => at(scan, 0))] };
  const { estimator, rows } = await learn(
    [
      tableOf(
        1,
        generate(4000, (i) => [i]),
      ),
    ],
    [query],
  );
  expect(rows(query, 0b11 << 14)).toBeCloseTo(4000, 6);
  // Each sub-join visits 4,000 keys in each of its scans, so the work runs out before the limit on their number.
  expect(estimator.answer(query).logSelectivities.size).toBeLessThan(1000);
});

/** Each of its keys is NULL in some of the 100 rows, and the filtered dimension picks those rows first. */
async function starWithNulls(nulls) {
  const fact = tableOf(
    1,
    generate(100, (i) => [i, ...nulls.map((count) => (i < count ? null : i % 5))]),
  );
  const dimension = (id, size) =>
    tableOf(
      id,
      generate(size, (i) => [i]),
      { uniqueKeys: [[0]] },
    );
  const tables = [fact, dimension(2, 100), ...nulls.map((_, i) => dimension(3 + i, 5))];
  const query = {
    scans: tables.map(({ id }) => ({ table: id, filters: id === 2 ? [{ column: 0, test: '<', values: [80] }] : [] })),
    equalities: tables.slice(1).map((_, i) => [at(0, i), at(1 + i, 0)]),
  };
  const { rows } = await learn(tables, [query]);
  return { estimate: rows(query), truth: countRows(tables, query) };
}

test.each([
  ['a short star is exact whatever its look-ups lose', [5, 0, 2]],
  [
    'a star of eleven tables is answered in full, and exactly where a look-up loses many rows',
    [0, 0, 0, 30, 0, 0, 0, 0, 0],
  ],
])('%s', async (_, nulls) => {
  const { estimate, truth } = await starWithNulls(nulls);
  expect(estimate).toBeCloseTo(truth, 6);
});

test('in a long star, a look-up that loses few rows is taken to lose them evenly', async () => {
  expect(await starWithNulls([0, 5, 0, 0])).toEqual({ estimate: expect.closeTo(80 * 0.95, 6), truth: 75 });
});

test('a column that is NULL in every passing row makes one group, whatever the network lets through', async () => {
  // Column 2 follows column 1 closely, but is NULL just where column 0 is 1, which column 1 tells only mostly.
  const rows = generate(30_000, (i) => {
    const [kind, band] = [i % 2, (i >> 1) % 30];
    return [kind, kind === 1 && i % 50 > 1 ? 30 : band, kind === 1 ? null : band * 1000 + (i % 997)];
  });
  const table = { ...tableOf(1, rows), edges: [{ a: 0, b: 2, required: false }] };
  const shape = { scans: [{ table: 1, filters: [{ column: 0 }, { column: 2 }] }], equalities: [] };
  const { estimator } = await learn([table], [shape]);
  const scans = [{ table: 1, filters: [{ column: 0, test: 'in', values: [1] }] }];
  expect(estimator.answer({ scans, equalities: [], groupBy: [at(0, 2)] }).grouping.groups).toBeCloseTo(1, 3);
});

test('a column that tells nearly all passing rows apart gives the groups, and spares counting the others', async () => {
  // Column 1 repeats one value in 50, and column 2 is the same in both of those rows.
  const rows = generate(120_000, (i) => {
    const value = i % 50 === 1 ? i - 1 : i;
    return [value % 3, value, value % 700, i % 900];
  });
  const shape = { scans: [{ table: 1, filters: [0, 1, 2, 3].map((column) => ({ column })) }], equalities: [] };
  const { estimator } = await learn([tableOf(1, rows)], [shape]);
  const scans = [{ table: 1, filters: [{ column: 0, test: 'in', values: [1] }] }];
  function groupBy(...columns) {
    const before = estimator.work;
    const { grouping } = estimator.answer({ scans, equalities: [], groupBy: columns.map((column) => at(0, column)) });
    return { groups: grouping.groups, work: estimator.work - before };
  }
  const truth = new Set(rows.filter(([kind]) => kind === 1).map((row) => `${row.slice(1)}`)).size;
  const withUnique = groupBy(1, 2, 3);
  expect(withUnique.groups / truth).toBeCloseTo(1, 1);
  expect(withUnique.work).toBeLessThan(groupBy(2, 3).work / 4);
});

test("a parent's matches in one child take less work than a pass over the keys", async () => {
  const keys = 30_000;
  const tables = [
    tableOf(
      1,
      generate(keys, (i) => [i, i % 2]),
      { uniqueKeys: [[0]] },
    ),
    tableOf(
      2,
      generate(keys / 2, (i) => [i % (keys / 4), i % 3]),
    ),
  ];
  const scans = tables.map(({ id }) => ({ table: id, filters: [] }));
  const equalities = [[at(0, 0), at(1, 0)]];
  const options = { source: memorySource(tables), tables, workload: [{ shape: { scans, equalities }, weight: 1 }] };
  const learned = await buildGroups(options);
  const networks = await Promise.all(
    tables.map((table) => buildTable(options, table, learned, { keepWhole: false, networkBytes: 10_000 })),
  );
  const estimator = createEstimator(
    modelOf(
      networks,
      learned.map(({ group }) => group),
    ),
  );
  const { semiJoinFactors } = estimator.answer({ scans, equalities: [], specialJoins: [equalities] });
  expect(semiJoinFactors[0].matched).toBeCloseTo(1 / 4, 3);
  expect(estimator.work).toBeLessThan(keys);
});

test("a sub-query's value becomes a filter, unless that would cost the scan a filter of its own", async () => {
  const rows = generate(100, (i) => [i, i % 10]);
  const { estimator } = await learn(
    [tableOf(1, rows)],
    [{ scans: [{ table: 1, filters: [{ column: 0 }, { column: 1 }] }], equalities: [] }],
  );
  const scanning = (filter) => ({ scans: [{ table: 1, filters: [filter] }], equalities: [] });
  const answerUnder = (bound) =>
    estimator.answer({
      ...scanning({ column: 1, test: '<', values: [bound] }),
      subqueries: [scanning({ column: 0, test: 'in', values: [17] })],
      parameters: [{ ...at(0, 1), source: { ...at(0, 1), subquery: 0, limit: Infinity, kept: 1 } }],
    });
  const summaryOf = ({ judged, parameters, logSelectivities }) => [
    judged,
    parameters[0]?.expected,
    Math.exp(logSelectivities.get(1)),
  ];
  expect(summaryOf(answerUnder(9))).toEqual([[[true]], expect.closeTo(0.1), expect.closeTo(0.1)]);
  // No row has a 7 below 5, and the model does not judge what matches nothing.
  expect(summaryOf(answerUnder(5))).toEqual([[[true]], undefined, expect.closeTo(0.5)]);
});
