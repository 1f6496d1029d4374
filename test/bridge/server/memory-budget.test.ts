import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answeringThreads, factorMemory } from '../../../bridge/cli/process/environment.js';
import { memoryBudget } from '../../../bridge/server/models/memory-budget.js';

const TOTAL = 6000;

/** Loads databases that want so many bytes one by one, and again while any is out of date. Returns what each holds. */
function settle(shares, wants, held = wants.map(() => undefined)) {
  for (let round = 0; round < 10; round++) {
    let isSettled = true;
    for (const [i, share] of shares.entries()) {
      if (held[i] !== undefined && !share.isOutOfDate()) continue;
      held[i] = Math.min(wants[i], share.reserve());
      share.settle(held[i]);
      expect(held.reduce((sum, bytes = 0) => sum + bytes, 0)).toBeLessThanOrEqual(TOTAL);
      isSettled = false;
    }
    if (isSettled) return held;
  }
  throw new Error('the databases go on choosing their factors again');
}

const sharesFor = (wants) => wants.map(memoryBudget(TOTAL));

test('databases that all want more end up with equal parts, and what one does not need goes to the others', () => {
  expect(settle(sharesFor([1e9, 1e9, 1e9]), [1e9, 1e9, 1e9])).toEqual([2000, 2000, 2000]);
  expect(settle(sharesFor([100, 1e9]), [100, 1e9])).toEqual([100, 5900]);
});

test('the part of a database that goes away is used by the others', () => {
  const shares = sharesFor([1e9, 1e9]);
  const [first] = settle(shares, [1e9, 1e9]);
  shares[1].release();
  expect([first, ...settle([shares[0]], [1e9], [first])]).toEqual([3000, TOTAL]);
});

test('two databases that load at once stay within the budget, and a failed load gives its part back', () => {
  const [a, b] = sharesFor([0, 0]);
  expect([a.reserve(), b.reserve()]).toEqual([TOTAL, 0]);
  b.settle(0);
  a.cancel();
  expect([b.isOutOfDate(), b.reserve()]).toEqual([true, TOTAL]);
});

test('any databases come to rest within the budget, and none is starved', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(2 * TOTAL), { minLength: 1, maxLength: 6 }), (wants) => {
      for (const [i, held] of settle(sharesFor(wants), wants).entries())
        expect(held).toBeGreaterThanOrEqual(Math.min(wants[i], TOTAL / wants.length / 1.5 - 1));
    }),
  );
});

function withVariable(name, value, read) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  return read();
}

test.each([
  ['', 32 * 2 ** 20],
  ['0', 0],
  ['512kB', 512 * 1024],
  [' 1.5 gb', 1.5 * 2 ** 30],
])('PG_BAYES_FACTOR_MEMORY=%s is %d bytes', (value, bytes) => {
  expect(withVariable('PG_BAYES_FACTOR_MEMORY', value, factorMemory)).toBe(bytes);
});

test.each(['64', '-1MB', 'lots', '64 MiB', `${'9'.repeat(30)}GB`])('PG_BAYES_FACTOR_MEMORY=%s is refused', (value) => {
  expect(() => withVariable('PG_BAYES_FACTOR_MEMORY', value, factorMemory)).toThrow(
    `"${value}". Set it to a size like`,
  );
});

test.each(['0', '1.5', 'all', '65'])('PG_BAYES_THREADS=%s is refused', (value) => {
  expect(() => withVariable('PG_BAYES_THREADS', value, answeringThreads)).toThrow('a whole number from 1 to 64');
});
