import { expect, test } from 'vitest';
import { advanced, resting } from '../../../bridge/jobs/workload/snapshot.js';

test('a weight is the decayed sum of calls and time between snapshots, through resets and evictions', () => {
  const day = (n) => new Date(n * 86_400_000);
  const seen = (last, calls, reset, n) => advanced(last, { queryId: '1', total: [calls, 2 * calls], reset }, day(n));
  const first = seen(undefined, 100, 'a', 0);
  expect(
    [first, seen(first, 110, 'a', 1), seen(first, 110, 'b', 0), seen(first, 4, 'a', 0)].map(({ weight }) => weight),
  ).toEqual([300, 180, 630, 312]);
});

const HOUR = 3_600_000;

/** Checks a statement every ten minutes through 100 days from 1 January, and returns how it stood just before each run. */
function beforeRuns(runsAt) {
  const found = [];
  let [history, calls, dueChecks] = [undefined, 0, 0];
  for (let time = Date.UTC(2026, 0, 1); time < Date.UTC(2026, 3, 11); time += HOUR / 6) {
    const now = new Date(time);
    if (history && resting(history, now).isDue) dueChecks++;
    if (now.getUTCMinutes() !== 0 || !runsAt(now)) continue;
    if (history) found.push(resting(history, new Date(time - HOUR)));
    history = advanced(history, { queryId: '1', total: [++calls, 60_000 * calls], reset: 'a' }, now);
  }
  return { found, dueShare: dueChecks / (100 * 24 * 6) };
}

const at = (hour, isDay) => (now) => now.getUTCHours() === hour && isDay(now);

test.each([
  ['every night', at(2, () => true)],
  ['every working night', at(2, (now) => now.getUTCDay() % 6 > 0)],
  ['on Mondays', at(6, (now) => now.getUTCDay() === 1)],
  ['on the first of the month', at(4, (now) => now.getUTCDate() === 1)],
  ['on the last of the month', at(23, (now) => new Date(+now + 24 * HOUR).getUTCDate() === 1)],
])('a report that runs %s is never forgotten, and has its whole weight an hour before its third run', (_, runsAt) => {
  const { found, dueShare } = beforeRuns(runsAt);
  expect(found[0].weight).toBeGreaterThan(60_000 / 33);
  const settled = found.slice(found.length > 10 ? 4 : 1);
  expect(settled.filter(({ weight, isDue }) => !isDue || weight < 60_000)).toEqual([]);
  expect([settled.length > 0, dueShare < 0.11]).toEqual([true, true]);
});

test('a statement that has stopped fades, whether it had a rhythm, ran once or ran all the time', () => {
  const day = (n) => new Date(n * 24 * HOUR);
  const weightOn = (n, seen, bursts) =>
    resting({ seenAt: day(seen), weight: 1, bursts: bursts.map(day) }, day(n)).weight;
  expect([weightOn(20, 10, [8, 9, 10]), weightOn(40, 0, [0]), weightOn(20, 10, [0])]).toEqual([
    2 ** -10,
    2 ** -40,
    2 ** -10,
  ]);
});
