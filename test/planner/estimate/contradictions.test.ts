import { expect, test } from 'vitest';
import { contradictedColumns, touchesContradiction } from '../../../planner/estimate/statistics/contradictions.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { learn, tableOf } from '../../fixtures/memory-source.js';

const SAMPLE = 30000;
const random = seededRandom(17);
const DRAWS = [
  () => Math.floor(6 * random() ** 3),
  () => Math.floor(1 / (random() + 1e-4) ** 1.2),
  () => (random() < 0.3 ? null : Math.round(1e6 * random())),
  () => `name ${Math.floor(3000 * random() ** 4)}`,
];
const rows = Array.from({ length: 40000 }, () => DRAWS.map((draw) => draw()));
const [table] = (await learn([tableOf(1, rows)])).model.tables;

/** What ANALYZE makes of a sample: its 100 commonest repeated values, and 100 buckets of the rest. */
function analyze(column, change = (value) => value) {
  const sample = Array.from({ length: SAMPLE }, () => change(rows[Math.floor(rows.length * random())][column]));
  const counts = new Map();
  for (const value of sample) if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  const common = new Map(
    [...counts]
      .filter(([, count]) => count > 8)
      .sort((a, b) => b[1] - a[1])
      .slice(0, 100),
  );
  const rest = sample.filter((value) => value !== null && !common.has(value)).sort((a, b) => (a < b ? -1 : 1));
  return {
    column,
    nullShare: sample.filter((value) => value === null).length / SAMPLE,
    commonValues: [...common.keys()],
    commonShares: [...common.values()].map((count) => count / SAMPLE),
    histogram:
      rest.length < 2 ? [] : Array.from({ length: 101 }, (_, i) => rest[Math.floor((i * (rest.length - 1)) / 100)]),
    sampleRows: SAMPLE,
  };
}

test('samples of the rows that the model learned never contradict it', () => {
  for (let time = 0; time < 5; time++)
    expect(
      contradictedColumns(
        table,
        [0, 1, 2, 3].map((column) => analyze(column)),
      ),
    ).toEqual([]);
});

const sometimes = (share, other) => (value) => (random() < share ? other() : value);

test.each([
  ['a new common value', 0, sometimes(0.01, () => 9), { test: 'in', values: [9] }, { test: 'in', values: [0] }],
  [
    'a value that has gone',
    0,
    (value) => (value === 5 ? 0 : value),
    { test: '>', values: [4] },
    { test: '<', values: [3] },
  ],
  ['new NULLs', 1, sometimes(0.02, () => null), { test: 'is null', values: [] }, { test: 'in', values: [1] }],
  [
    'a new range',
    2,
    sometimes(0.1, () => 2e6 + Math.round(1e6 * random())),
    { test: '>', values: [1e6] },
    { test: '<', values: [5e5] },
  ],
  [
    'a rare name that has become common',
    3,
    sometimes(0.05, () => 'name 2500'),
    { test: 'in', values: ['name 2500'] },
    { test: 'in', values: ['name 0'] },
  ],
])('%s is noticed, and touches only the filters that ask for it', (_, column, change, touched, spared) => {
  const [found] = contradictedColumns(table, [analyze(column, change)]);
  expect([touched, spared].map((filter) => touchesContradiction(found, [{ column, ...filter }]))).toEqual([
    true,
    false,
  ]);
});
