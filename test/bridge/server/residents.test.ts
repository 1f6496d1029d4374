import { expect, test, vi } from 'vitest';
import { Residents } from '../../../bridge/server/models/residents.js';

const MINUTE = 60_000;
const START = 1e12;
/** A table's weight is its id. */
const basis = {
  tables: [1, 2, 3, 4].map((id) => ({ id })),
  workload: [1, 2, 3, 4].map((table) => ({ shape: { scans: [{ table, filters: [] }] }, weight: table })),
};

function started(most) {
  const warn = vi.fn();
  const residents = new Residents(most, { warn });
  return { residents, warn, first: residents.choose(basis, START) };
}

test('a model that fits is loaded whole, and requests are not followed', () => {
  const { residents, first } = started(4);
  expect([first, residents.isListening]).toEqual([undefined, false]);
});

test('a table that is asked about takes the place of an idle one, after a pause', () => {
  const { residents, first } = started(2);
  expect(first).toEqual(new Set([4, 3]));
  residents.hear([3, 99], START);
  expect(residents.isOutOfDate(START + MINUTE)).toBe(false);
  residents.hear([1], START);
  expect([residents.isOutOfDate(START + 1), residents.isOutOfDate(START + MINUTE)]).toEqual([false, true]);
  expect(residents.choose(basis, START + MINUTE)).toEqual(new Set([3, 1]));
  expect(residents.isOutOfDate(START + 2 * MINUTE)).toBe(false);
});

test('too many busy tables do not take turns, and the log says so', () => {
  const { residents, warn } = started(2);
  residents.hear([3, 4], START);
  residents.hear([1], START + 1);
  expect(residents.choose(basis, START + MINUTE)).toEqual(new Set([4, 3]));
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('PG_BAYES_TABLES'));
  residents.hear([1, 4], START + 5 * MINUTE);
  expect([5, 12].map((minutes) => residents.isOutOfDate(START + minutes * MINUTE))).toEqual([false, true]);
  expect(residents.choose(basis, START + 12 * MINUTE)).toEqual(new Set([4, 1]));
});
