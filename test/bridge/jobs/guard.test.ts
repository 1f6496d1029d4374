import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isNoBetter, whySlower } from '../../../bridge/jobs/workload/guard.js';
import { advanced } from '../../../bridge/jobs/workload/snapshot.js';
import { encodeModel } from '../../../bridge/postgres/store/model-format.js';
import { insertModel, readBasis, readSummary, sidecarModel } from '../../../bridge/postgres/store/models.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { useDatabase } from '../../fixtures/database.js';

// With one row expected on each side, a nested loop makes a million comparisons.
const JOIN =
  'SELECT count(*) FROM twin x JOIN twin y ON x.c + 0 = y.c + 0 WHERE x.a = 1 AND x.b = 1 AND y.a = 1 AND y.b = 1';
const db = useDatabase({
  setup:
    'CREATE TABLE twin AS SELECT i % 3 AS a, i % 3 AS b, i AS c FROM generate_series(1, 3600) i; SELECT pg_stat_force_next_flush()',
  workload: [JOIN],
});
const tallyOf = (times) => [times.length, times.reduce((a, b) => a + b), times.reduce((sum, ms) => sum + ms * ms, 0)];

test('the guard sends a statement back to stock under a bad model, says why, and can be overruled', async () => {
  async function runAndCheck() {
    await db.query(JOIN);
    await expect.poll(() => db.query('SELECT FROM bayes.shapes WHERE version = bayes.sidecar_model()')).toHaveLength(1);
    for (let i = 0; i < 25; i++) await db.query(JOIN);
    await db.rebuild('--update');
    return (await db.run('exclude')).stdout;
  }
  expect(await runAndCheck()).toContain('Nothing is excluded');

  // In this model, a and b are both 1 in a single row.
  const model = await db.model();
  const { codes } = model.tables[0].columns[1].whole;
  codes.set(codes.map((code, row) => (row === 0 ? code : (code + 1) % 3)));
  const bad = await insertModel(
    db.client,
    await encodeModel(model),
    await readBasis(db.client),
    await readSummary(db.client, 1),
  );
  await expect.poll(() => sidecarModel(db.client)).toBe(bad);
  const [, queryId] = new RegExp(`^statement (\\S+), by the guard: it took .* with model ${bad}`).exec(
    await runAndCheck(),
  );
  await expect.poll(() => db.explain(JOIN)).toEqual(await db.stock(JOIN));

  await db.run('exclude', '--undo', `--statement=${queryId}`);
  await expect.poll(() => db.explain(JOIN)).not.toEqual(await db.stock(JOIN));
  expect(await runAndCheck()).toContain('Nothing is excluded');
});

test('the guard stays quiet through noise, spikes and a machine that is half again as slow', () => {
  fc.assert(
    fc.property(fc.integer(), fc.integer({ min: 20, max: 500 }), fc.constantFrom(0.05, 5, 500), (seed, calls, ms) => {
      const random = seededRandom(seed);
      const times = (scale) =>
        tallyOf(Array.from({ length: calls }, () => scale * (0.5 + random()) * (random() < 0.02 ? 30 : 1)));
      expect(whySlower({ version: 2, before: times(ms), since: times(1.5 * ms) })).toBeUndefined();
    }),
    { numRuns: 1000 },
  );
});

test('a statement comes back when stock is no faster', () => {
  const calls = (ms) => tallyOf(Array(20).fill(ms));
  expect([90, 10].map((ms) => isNoBetter({ version: 0, before: calls(100), since: calls(ms) }))).toEqual([true, false]);
});

test('a weight is the decayed sum of calls and time between snapshots, through resets and evictions', () => {
  const day = (n) => new Date(n * 86_400_000);
  const seen = (last, calls, reset, n) =>
    advanced(last, { queryId: '1', total: [calls, 2 * calls, 0], reset }, 0, day(n));
  const first = seen(undefined, 100, 'a', 0);
  expect(
    [first, seen(first, 110, 'a', 1), seen(first, 110, 'b', 0), seen(first, 4, 'a', 0)].map(({ weight }) => weight),
  ).toEqual([300, 180, 630, 312]);
});
