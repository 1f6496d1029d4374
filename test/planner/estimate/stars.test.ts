import { expect, test } from 'vitest';
import { buildGroups, buildTable, withSample } from '../../../planner/build/build-model.js';
import { scansOf, subjoins } from '../../../planner/estimate/joins/join-graph.js';
import { MODELLED_SUBJOINS } from '../../../planner/estimate/stars/raise-subjoins.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { modelOf } from '../../../planner/model/model.js';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { treeCounter } from '../../../scripts/bench/oracle/tree-counts.js';
import { estimatesOf, memorySource, passes, tableOf } from '../../fixtures/memory-source.js';

/*
 * A synthetic star: items, and four tables whose rows each refer to an item and to a maker. One item has many rows in
 * each of the four, and all of those have the same rare tag and a maker with that tag, which no network can tell. Nor
 * can they tell that all the rows of an item have one topic.
 */

const random = seededRandom(11);
const below = (count) => Math.floor(count * random());
const generate = (length, make) => Array.from({ length }, (_, i) => make(i));

const [KEY, TAG, MAKER, UNFILTERED, TOPIC] = [0, 1, 2, 3, 4];
const [ROWS, ODD_ITEM, RARE] = [4200, 777, 50];
const parent = (id, make) => tableOf(id, generate(ROWS, make), { uniqueKeys: [[KEY]] });
/** The first 100 items have more rows than the odd one in all the tables together, but not in the first. */
function child(id) {
  const busy = generate(id === 3 ? 0 : 2500, (i) => [i % 100, below(100), below(ROWS), 0]);
  const odd = generate(12, (i) => [ODD_ITEM, RARE, 100 * i + RARE, 0]);
  const rows = [...generate(ROWS, () => [below(ROWS), below(100), below(ROWS), below(2)]), ...busy, ...odd];
  return tableOf(
    id,
    rows.map((row) => [...row, Number(row[KEY] > 100 && row[KEY] % 7 === 3)]),
  );
}
const tables = [parent(1, (i) => [i, below(100)]), parent(2, (i) => [i, i % 100]), ...[3, 4, 5, 6].map(child)];

/** The item, then each of so many scans of the four tables with its maker. */
function star(arms, filters = [{ column: TAG, test: 'in', values: [RARE] }]) {
  const scans = [
    { table: 1, filters: [] },
    ...generate(arms, (arm) => [3 + (arm % 4), 2].map((table) => ({ table, filters }))).flat(),
  ];
  const centre = [0, ...generate(arms, (arm) => 1 + 2 * arm)].map((scan) => ({ scan, column: KEY }));
  const toMakers = generate(arms, (arm) => [
    { scan: 1 + 2 * arm, column: MAKER },
    { scan: 2 + 2 * arm, column: KEY },
  ]);
  return { scans, equalities: [centre, ...toMakers] };
}

function withTopic({ scans, equalities }) {
  const topic = { column: TOPIC, test: 'in', values: [1] };
  return {
    scans: scans.map((scan) => (scan.table > 2 ? { ...scan, filters: [...scan.filters, topic] } : scan)),
    equalities,
  };
}

const optionsFor = (shape) => ({ source: memorySource(tables), tables, workload: [{ shape, weight: 1 }] });
const options = optionsFor(withTopic(star(4)));
// The key classes are not told of the topic.
const learned = await buildGroups(optionsFor(star(4)));
const networks = await Promise.all(
  tables.map((table) => buildTable(options, table, learned, { keepWhole: false, networkBytes: 10_000 })),
);
const estimatesWith = (own) => estimatesOf(modelOf(networks, own), tables);
const plain = estimatesWith(learned.map(({ group }) => group));
const groups = await Promise.all(learned.map((one) => withSample(options, one)));
const sampled = estimatesWith(groups);

const classesOf = ({ equalities }) =>
  equalities.map((columns) => columns.reduce((set, { scan }) => set | (1 << scan), 0));

function counterFor(query) {
  const scans = query.scans.map(({ table, filters }, scan) => {
    const rows = tables[table - 1].rows.filter((row) => filters.every((filter) => passes(row, filter)));
    const keys = query.equalities.flatMap((columns, at) =>
      columns.flatMap((own) => (own.scan === scan ? [[at, Int32Array.from(rows, (row) => row[own.column])]] : [])),
    );
    return { count: rows.length, keys: new Map(keys) };
  });
  return treeCounter(scans, classesOf(query));
}

test('a star gets the rows of a key that is heavy in one table, which the networks miss', () => {
  const truth = counterFor(star(4))(2 ** 9 - 1);
  expect(truth).toBeGreaterThanOrEqual(12 ** 4);
  expect(qError(plain.rows(star(4)), truth)).toBeGreaterThan(100);
  expect(qError(sampled.rows(star(4)), truth)).toBeLessThan(1.01);
});

/** The q-error of each sub-join of so many scans. */
function errorsOf({ rows }, query, scans) {
  const count = counterFor(query);
  const all = subjoins(classesOf(query).map((one) => ({ scans: one })));
  return all.filter((one) => scansOf(one).length === scans).map((one) => qError(rows(query, one), count(one)));
}

test('a sub-join is only ever raised', () => {
  const query = star(4, [{ column: TAG, test: 'in', values: [RARE, 3] }]);
  const [before, after] = [plain, sampled].map(({ estimator }) => estimator.answer(query).logSelectivities);
  const changes = [...before].map(([subjoin, log]) => after.get(subjoin) - log);
  expect(Math.min(...changes)).toBeGreaterThan(-1e-9);
  expect(Math.max(...changes)).toBeGreaterThan(1);
});

test("the rows of the sample's keys are not counted twice, by class or by key", async () => {
  expect(Math.max(...errorsOf(sampled, star(4, []), 5))).toBeLessThan(1.05);
  const whole = await buildTable(options, tables[0], learned, { keepWhole: true, networkBytes: 10_000 });
  const query = star(4, []);
  query.scans[0] = { table: 1, filters: [{ column: TAG, test: '<', values: [50] }] };
  expect(Math.max(...errorsOf(estimatesOf(modelOf(networks.with(0, whole), groups), tables), query, 5))).toBeLessThan(
    1.05,
  );
});

test('what the networks miss in many of the sampled keys is added for the other keys too', () => {
  // No busy item has this topic, so most of the rows are those of keys outside the sample.
  const query = withTopic(star(4, []));
  const { rows } = tables[2];
  const chosen = new Set(learned.flatMap((one) => one.sampled ?? []));
  const own = rows.filter((row) => row[TOPIC] === 1);
  expect(own.filter((row) => chosen.has(row[KEY])).length).toBeLessThan(own.length / 2);
  const twoTables = 0b1011;
  const truth = counterFor(query)(twoTables);
  expect(truth / plain.rows(query, twoTables)).toBeGreaterThan(3);
  expect(qError(sampled.rows(query, twoTables), truth)).toBeLessThan(1.25);
});

test("past the networks' limit, the sample still answers", () => {
  const query = star(6);
  const all = subjoins(classesOf(query).map((scans) => ({ scans })));
  const longest = all.at(-1);
  expect(scansOf(longest)).toHaveLength(13);
  expect(all.length).toBeGreaterThan(MODELLED_SUBJOINS);
  expect(qError(sampled.rows(query), counterFor(query)(longest))).toBeLessThan(1.01);
});

test('a scan with a filter on a column that the sample lacks keeps its joins as the networks have them', () => {
  const query = star(4);
  query.scans[1] = { table: 3, filters: [...query.scans[1].filters, { column: UNFILTERED, test: 'in', values: [1] }] };
  expect(sampled.rows(query)).toBe(plain.rows(query));
  const others = 2 ** 9 - 1 - 0b110;
  expect(qError(sampled.rows(query, others), counterFor(query)(others))).toBeLessThan(1.5);
});

test('the sample shrinks with its tables, and does not grow with them', () => {
  const rowsWith = (share) => {
    const query = star(4);
    query.scans[1] = { ...query.scans[1], tuples: share * tables[2].rows.length };
    return share * sampled.rows(query);
  };
  expect(rowsWith(0.5) / rowsWith(1)).toBeCloseTo(0.5);
  expect(rowsWith(2) / rowsWith(1)).toBeCloseTo(1);
});

test('a join that is short, closes a cycle, or is spread over several levels gets no sample', async () => {
  const cyclic = { ...star(4), equalities: [...star(4).equalities, [1, 3].map((scan) => ({ scan, column: TAG }))] };
  for (const shape of [star(3), cyclic, { ...star(4), levels: [1, 1, 1, 1, 1, 1, 1, 2, 2] }])
    expect((await buildGroups(optionsFor(shape))).filter((one) => one.sampled)).toEqual([]);
});

test('a star with two keys that fan out gets a sample only for the one at which more scans meet', async () => {
  const { scans, equalities } = star(4);
  const more = [4, 5].map((table) => ({ table, filters: [] }));
  const atMaker = [...equalities[1], ...[9, 10].map((scan) => ({ scan, column: MAKER }))];
  const both = await buildGroups(optionsFor({ scans: [...scans, ...more], equalities: equalities.with(1, atMaker) }));
  expect(both.filter((one) => one.sampled).map(({ group }) => group.members[group.parent].table)).toEqual([1]);
});
