import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { covers, layOut, needsOf } from '../../../bridge/server/models/layout.js';
import { Residents } from '../../../bridge/server/models/residents.js';

const MINUTE = 60_000;
const START = 1e12;
const range = (from, length) => Array.from({ length }, (_, i) => from + i);
/** Each fills a shard. The tables from 100 weigh 1, those from 200 weigh 2, and so on. */
const NEEDS = [1, 2, 3, 4].map((hundred) => range(100 * hundred, 30));
const describe = (tables) => ({ tables, memory: tables.size, weight: Math.floor(Math.min(...tables) / 100) });

function started(room) {
  const [warn, onMiss] = [vi.fn(), vi.fn()];
  const residents = new Residents({ warn }, onMiss);
  const choose = (now) => residents.choose(NEEDS, describe, room, now).map(({ weight }) => weight);
  return { residents, warn, onMiss, choose, first: choose(START) };
}

test('the heaviest shards are loaded as far as they fit, and one whatever the room', () => {
  expect([120, 119, 0].map((room) => started(room).first)).toEqual([[4, 3, 2, 1], [4, 3, 2], [4]]);
});

test('a shard that is asked about takes the place of an idle one, after a pause', () => {
  const { residents, onMiss, choose } = started(60);
  residents.hear([300, 99], START);
  expect(residents.isOutOfDate(START + MINUTE)).toBe(false);
  residents.hear([100], START);
  expect(onMiss).toHaveBeenCalledOnce();
  expect([residents.isOutOfDate(START + 1), residents.isOutOfDate(START + MINUTE)]).toEqual([false, true]);
  expect(choose(START + MINUTE)).toEqual([3, 1]);
  expect(residents.isOutOfDate(START + 2 * MINUTE)).toBe(false);
});

test('too many busy shards do not take turns, and the log says so', () => {
  const { residents, warn, choose } = started(60);
  for (const id of [300, 400]) residents.hear([id], START);
  residents.hear([100], START + 1);
  expect(choose(START + MINUTE)).toEqual([4, 3]);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('PG_BAYES_MODEL_MEMORY'));
  for (const id of [100, 400]) residents.hear([id], START + 5 * MINUTE);
  expect([5, 12].map((minutes) => residents.isOutOfDate(START + minutes * MINUTE))).toEqual([false, true]);
  expect(choose(START + 12 * MINUTE)).toEqual([4, 1]);
});

test('tables of two shards that a request has together get a shard of their own', () => {
  const { residents } = started(200);
  residents.hear([100, 400], START);
  expect(residents.choose(NEEDS, describe, 200, START + MINUTE)[0].tables).toEqual(new Set([100, 400]));
});

test('tenants that share a table are still in several shards, each with that table', () => {
  const shapes = range(2, 150).map((id) => ({ shape: { scans: [{ table: id }, { table: 1 }] } }));
  const shards = layOut(
    needsOf({ tables: range(1, 151).map((id) => ({ id, groups: [0] })), groups: [{}] }, shapes),
    [],
  );
  expect(shards.map((shard) => shard.size)).toEqual([30, 30, 30, 30, 30, 6]);
  expect(shards.every((shard) => shard.has(1))).toBe(true);
});

test('every need is in a shard, and one more need changes at most one shard', () => {
  const need = fc.uniqueArray(fc.nat(300), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(fc.array(need, { minLength: 20, maxLength: 60 }), need, (needs, more) => {
      const settled = layOut(needs, layOut(needs, []));
      const after = layOut([more, ...needs], settled);
      expect([more, ...needs].every((one) => after.some((shard) => covers(shard, one)))).toBe(true);
      const changed = after.filter((shard, i) => `${[...shard].sort()}` !== `${[...(settled[i] ?? [])].sort()}`);
      expect(changed.length).toBeLessThanOrEqual(1);
    }),
  );
});
