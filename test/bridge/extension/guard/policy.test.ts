import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../../../bridge/cli/process/package-path.js';
import { serverFolders } from '../../../../bridge/cli/sandbox/installation.js';
import { seededRandom } from '../../../../planner/inference/network/random.js';
import { scratchFolder } from '../../../fixtures/database.js';

const extension = packagePath('bridge/extension');
const program = join(scratchFolder(), 'replay');
const REASONS = [...readFileSync(join(extension, 'state/verdict.h'), 'utf8').matchAll(/^\tREASON_(\w+)/gm)].map(
  ([, name]) => name.toLowerCase(),
);
const SEEDS = Array.from({ length: 20 }, (_, i) => i + 1);

beforeAll(async () => {
  const sources = [join(import.meta.dirname, 'replay.c'), join(extension, 'guard/decide/policy.c')];
  const { include } = await serverFolders();
  execFileSync('cc', ['-D_GNU_SOURCE', `-I${include}`, `-I${extension}`, '-o', program, ...sources, '-lm']);
});

/** By default the model is right about its rows, and so about how the two plans compare. */
function replay(count, callAt) {
  const calls = Array.from({ length: count }, (_, i) => callAt(i));
  const lines = calls.map(({ asking = 0.2, model, stock, timeout = 1e9, ratio = stock / model, q = 1, version = 1 }) =>
    [asking, model, stock, timeout, ratio, q, version].join(' '),
  );
  const output = execFileSync(program, { input: lines.join('\n'), encoding: 'utf8', maxBuffer: 2 ** 26 });
  return output
    .trim()
    .split('\n')
    .map((line, i) => {
      const [side, ms, reason] = line.split(' ').map(Number);
      return { ...calls[i], side: side ? 's' : 'm', ms, reason: REASONS[reason] };
    });
}

const sides = (runs) => runs.map(({ side }) => side).join('');
const total = (runs, field = 'ms') => runs.reduce((sum, run) => sum + run[field], 0);
const noisy = (random, share) => (ms) => ms * (1 + share * (2 * random() - 1));

test.each([
  [60, 40],
  [22, 1],
  [1500, 1000],
  [60_000, 5],
])('a plan of %d ms against one of %d on stock runs once, through noise of a tenth', (model, stock) => {
  for (const seed of SEEDS) {
    const noise = noisy(seededRandom(seed), 0.1);
    const runs = replay(40, () => ({ model: noise(model), stock: noise(stock), ratio: 3 }));
    expect(sides(runs)).toBe('m'.padEnd(40, 's'));
    expect(runs.at(-1).reason).toBe('slower');
  }
});

test('a slightly slower plan goes back after a few runs', () => {
  const runs = replay(40, () => ({ model: 8, stock: 5 }));
  expect(sides(runs)).toMatch(/^(ms|sm){2,4}s+$/);
});

test('a cancelled first run goes back at once, whatever the forecast and however long stock takes', () => {
  const runs = replay(5, (i) => ({ model: 1e6, stock: 60_000, ratio: 1e6, timeout: i === 0 ? 1000 : 1e9 }));
  expect([sides(runs), runs[0].reason]).toEqual(['mssss', 'cancelled']);
});

test('a run that is cancelled before its usual time changes nothing', () => {
  expect(sides(replay(20, (i) => ({ model: 100, stock: 60_000, timeout: i === 5 ? 20 : 1e9 })))).toBe('m'.repeat(20));
});

test('a win is checked once where that is harmless, and not where stock may take minutes', () => {
  expect(sides(replay(6, () => ({ model: 50, stock: 400 })))).toBe('msmmmm');
  const runs = replay(1000, () => ({ model: 50, stock: 180_000 }));
  expect([sides(runs), runs.at(-1).reason]).toEqual(['m'.repeat(1000), 'stock_looks_slow']);
});

test('a forecast counts for nothing if the rows were misjudged, and otherwise not for ever', () => {
  const lie = { model: 500, stock: 5, ratio: 100 };
  expect(sides(replay(4, () => ({ ...lie, ratio: 1e9, q: 1000 })))).toBe('mmss');
  expect(sides(replay(1000, () => lie))).toMatch(/^m{2,800}s{200}/);
});

test('a statement that cannot gain soon stops asking, and its later trials cost under 1%', () => {
  for (const seed of SEEDS.slice(0, 2)) {
    const random = seededRandom(seed);
    const runs = replay(40_000, () => {
      const ms = 0.1 * (0.5 + random()) + (random() < 0.001 ? 8 * random() : 0);
      return { model: ms, stock: ms };
    });
    expect(runs[20].reason).toBe('cannot_gain');
    expect(total(runs.slice(20)) / total(runs.slice(20), 'stock')).toBeLessThan(1.01);
  }
});

test.each([0.3, 1, 20])(
  'with usual calls of %d ms, and one in 100 far slower on stock, four fifths of the gain is kept',
  (ms) => {
    for (const seed of SEEDS) {
      const random = seededRandom(seed);
      const noise = noisy(random, 0.3);
      const runs = replay(3000, () => ({
        asking: 0.1,
        model: noise(ms),
        stock: noise(random() < 0.01 ? 100 * ms : ms),
      }));
      const possible = total(runs, 'stock') - total(runs, 'model') - total(runs, 'asking');
      expect((total(runs, 'stock') - total(runs)) / possible).toBeGreaterThan(0.8);
    }
  },
);

test('a win that turns into a loss goes back after one very slow run', () => {
  const runs = replay(510, (i) => ({ model: i < 500 ? 20 : 5000, stock: 200 }));
  expect(sides(runs.slice(499))).toBe('mmsssssssss');
});

test('it goes back too if stock was slow when it last ran, or never ran', () => {
  const changed = (before) => replay(520, (i) => (i < 500 ? before : { model: 8000, stock: 50, q: 1000 }));
  expect(sides(changed({ model: 1000, stock: 9000 }).slice(500))).toMatch(/^m{1,2}s+$/);
  expect(sides(changed({ model: 100, stock: 60_000 }).slice(500))).toMatch(/^m{1,2}s+$/);
});

test('a loss is tried again at a bounded cost, and the model returns once it wins', () => {
  const losing = replay(20_000, () => ({ model: 100, stock: 10 }));
  expect(total(losing) / total(losing, 'stock')).toBeLessThan(1.01);
  expect(replay(2000, (i) => ({ model: i < 10 ? 100 : 1, stock: 10 })).at(-1).reason).toBe('faster');
});

test('one wait in vain is forgiven, and two are not', () => {
  const waits = { asking: 25, model: 30, stock: 30, version: 0 };
  expect(sides(replay(5, () => waits))).toBe('mmsss');
  const win = { model: 100, stock: 900 };
  expect(sides(replay(8, (i) => (i === 4 ? { ...waits, model: 2000 } : win)))).toBe('msmmmmmm');
  expect(sides(replay(5, (i) => (i === 0 ? waits : { model: 3, stock: 30 })))).toBe('mmmmm');
});

test('plans drawn at random, with forecasts to match, settle within 1.1 times of stock', () => {
  const settled = SEEDS.flatMap((seed) => {
    const random = seededRandom(seed);
    const stock = 0.5 * 200 ** random();
    const model = () => stock * (random() < 0.6 ? 1 : 1000 ** random());
    return replay(600, () => ({ model: model(), stock, timeout: 2000, ratio: 1e9 ** random(), q: 1e4 })).slice(100);
  });
  expect(total(settled) / total(settled, 'stock')).toBeLessThan(1.1);
});
