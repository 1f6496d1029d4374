import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildGroups, buildTable, memberOf } from '../../../planner/build/build-model.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { learnBins } from '../../../planner/learn/columns/bins.js';
import { columnReader } from '../../../planner/learn/columns/column-data.js';
import { foldBins } from '../../../planner/learn/fold/fold-bins.js';
import { foldGroup } from '../../../planner/learn/fold/fold-group.js';
import { foldTable, followGroups } from '../../../planner/learn/fold/fold-table.js';
import { modelOf } from '../../../planner/model/model.js';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { estimatesOf, memorySource, passes, tableOf } from '../../fixtures/memory-source.js';

function dataOf(column, cells) {
  const reader = columnReader(column);
  for (const cell of cells) reader.add(cell === null ? null : `${cell}`);
  return reader.finish();
}

function foldedColumn(column, before, after) {
  const { bins } = learnBins(dataOf(column, before), false);
  return foldBins({ ...column, bins, whole: dataOf(column, []) }, dataOf(column, after));
}

test.each(['number', 'text'])('a sketch of %ss stays in order, and its bins count the old rows and the new', (kind) => {
  const cells = fc.tuple(
    fc.nat(1500),
    fc.constantFrom(1, 10, 100, 5000),
    fc.constantFrom(-5000, 0, 50, 5000),
    fc.nat(),
  );
  function drawn([rows, spread, least, seed]) {
    const random = seededRandom(seed);
    return Array.from({ length: rows }, () => (random() < 0.1 ? null : least + Math.floor(spread * random() ** 3)));
  }
  fc.assert(
    fc.property(cells.map(drawn), cells.map(drawn), (before, after) => {
      const column = { kind, type: 0, locale: null };
      const [old, { column: folded, states }] = [
        learnBins(dataOf(column, before), false),
        foldedColumn(column, before, after),
      ];
      const { points, cellRows, binRows } = folded.bins;
      expect(points.every((point, i) => i === 0 || points[i - 1] < point)).toBe(true);
      expect(cellRows.length).toBe(Math.max(0, 2 * points.length - 1));
      const expected = new Array(binRows.length).fill(0);
      for (const [row, bin] of old.states.entries()) expected[before[row] === null ? binRows.length - 1 : bin]++;
      for (const bin of states) expected[bin]++;
      // A gap that is split is rounded on both sides.
      expect(expected.findIndex((rows, bin) => Math.abs(rows - binRows[bin]) > 2 + rows / 50)).toBe(-1);
      expect(binRows.at(-1)).toBe([...before, ...after].filter((cell) => cell === null).length);
    }),
    { numRuns: 50 },
  );
});

test('a first integer past 2^53 turns the old values into digits too', () => {
  const { column } = foldedColumn({ kind: 'number', type: 20, locale: null }, [1, 2], [2, 2n ** 60n + 1n]);
  expect(column.bins.points.map((digits) => BigInt(digits) - 2n ** 63n)).toEqual([1n, 2n, 2n ** 60n + 1n]);
  expect([...column.bins.binRows]).toEqual([1, 2, 1, 0]);
});

// Synthetic. Authors join as time goes on, and the newest write most. The last tenth of the posts has a kind of its own.
const random = seededRandom(5);
const draw = (size) => Math.floor(size * random());
const authors = Array.from({ length: 5500 }, (_, id) => [id, Math.floor(id / 55), id % 7 === 0 ? 'staff' : 'guest']);
const posts = Array.from({ length: 22_000 }, (_, id) => {
  const author = id % 50 === 0 ? null : Math.max(0, (id >> 2) - Math.floor(2000 * random() ** 4));
  const kind = id >= 20_000 && id % 2 ? 8 : draw(8);
  const marks = [1, 3, 5].map((step) => (random() < 0.7 ? (kind * step) % 9 : draw(9)));
  return [author, id, `kind ${kind}`, ...marks];
});
const badges = Array.from({ length: 6000 }, (_, i) => [i % 10 === 0 ? null : 7 * draw(700), draw(3)]);
const tablesOf = (some) => some.map((rows, id) => tableOf(id, rows, id === 0 ? { uniqueKeys: [[0]] } : {}));

const is = (column, test, value) => ({ column, test, values: [value] });
const joined = (...scans) => ({
  scans: scans.map(([table, ...filters]) => ({ table, filters })),
  equalities: scans.length > 1 ? [scans.map((_, scan) => ({ scan, column: 0 }))] : [],
});
const QUERIES = {
  'the newest rows': joined([1, is(1, '>', 21_000)]),
  'a new value, and what goes with it': joined([1, is(2, 'in', 'kind 8'), is(3, 'in', 8)]),
  'a dependence that the old rows lack': joined([1, is(2, 'in', 'kind 8'), is(1, '>=', 20_000)]),
  'old values': joined([1, is(2, 'in', 'kind 2'), is(4, 'in', 6)]),
  NULLs: joined([1, { column: 0, test: 'is null', values: [] }]),
  'the posts of new authors': joined([0, is(1, '>=', 92)], [1]),
  'the new posts of old authors': joined([0, is(1, '<', 90)], [1, is(1, '>=', 20_000)]),
  'a join with a table that was not read': joined([0, is(2, 'in', 'staff')], [1], [2, is(1, 'in', 1)]),
};

/** Every join here is on the first column. */
function countOf(tables, { scans }) {
  const passing = scans.map(({ table, filters }) =>
    tables[table].rows.filter((row) => filters.every((one) => passes(row, one))),
  );
  if (scans.length === 1) return passing[0].length;
  const byKey = passing.map((rows) =>
    rows.reduce((counts, [key]) => counts.set(key, (counts.get(key) ?? 0) + 1), new Map()),
  );
  return authors.reduce(
    (sum, [key]) => sum + byKey.reduce((product, counts) => product * (counts.get(key) ?? 0), 1),
    0,
  );
}

test.each([
  ['trees', 0],
  ['mixtures', 1e6],
])('rows that are folded into %s are estimated as the old ones are', async (_, networkBytes) => {
  const [before, added, all] = [
    [authors.slice(0, 5000), posts.slice(0, 20_000), badges],
    [authors.slice(5000), posts.slice(20_000)],
    [authors, posts, badges],
  ].map(tablesOf);
  const workload = Object.values(QUERIES).map((shape) => ({ shape, weight: 1 }));
  const options = { source: memorySource(before), tables: before, workload };
  const [group] = await buildGroups(options);
  const old = [];
  for (const table of before) old.push(await buildTable(options, table, [group], { keepWhole: false, networkBytes }));
  expect(old[1].families.length > 7).toBe(networkBytes > 0);

  const source = memorySource(added);
  const changed = group.group.members.flatMap((key, place) =>
    added[key.table] ? { ...memberOf({ tables: added, workload }, key), place, isAppended: true } : [],
  );
  const folded = await foldGroup(source, group, changed);
  expect(folded.classOf.subarray(0, group.classOf.length)).toEqual(group.classOf);
  const tables = [
    await foldTable(source, added[0], [folded], old[0]),
    await foldTable(source, added[1], [folded], old[1]),
    followGroups(old[2], [folded]),
  ];

  const { rows } = estimatesOf(modelOf(tables, [folded.group]), all);
  const errors = Object.entries(QUERIES).map(([name, query]) => [name, qError(rows(query), countOf(all, query))]);
  expect(errors.filter(([, error]) => !(error < 1.3))).toEqual([]);
  const unfiltered = joined([0], [1], [2]);
  expect(rows(unfiltered) / countOf(all, unfiltered)).toBeCloseTo(1, 3);
});
