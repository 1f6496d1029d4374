import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { AWAITED_MS, HUNG_MS } from './test/fixtures/timeouts.js';

/** Tests that start no PostgreSQL and no Redis. */
const SERVERLESS = [
  'test/{planner,sql}/**/*.test.ts',
  'test/bridge/server/{dispatcher,frames,memory-budget,protocol,residents,write-queue}.test.ts',
  'test/scripts/{low-rank,plan-errors}.test.ts',
  'test/bridge/postgres/{encodings,expression-constants}.test.ts',
  'test/{dependencies,docs}.test.ts',
  'test/bridge/jobs/{rebind,remembered,snapshot}.test.ts',
  'test/bridge/managed/statement-text.test.ts',
  'test/scripts/regression-output.test.ts',
];
/** These need no server either, but take too long for `npm run test:unit`. */
const SLOW = [
  'test/planner/inference/published-answers.test.ts',
  'test/planner/estimate/{estimator,factors}.test.ts',
  'test/planner/learn/learn-network.test.ts',
];
/** Small files that run for long. By size they would start last, and then finish alone. */
const LONG = /\/(published-answers|package|job|benchmarks|stress|misestimates|shared-cases)\.test\.ts$/;

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => Number(LONG.test(b.moduleId)) - Number(LONG.test(a.moduleId)));
  }
}

export default defineConfig({
  test: {
    setupFiles: ['test/fixtures/seed.ts'],
    testTimeout: HUNG_MS,
    hookTimeout: HUNG_MS,
    // One more than CI has cores, since many tests wait for a poll or a restart.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
    expect: { poll: { timeout: AWAITED_MS, interval: 100 } },
    projects: [
      { extends: true, test: { name: 'unit', include: SERVERLESS, exclude: SLOW, isolate: false } },
      { extends: true, test: { name: 'slow', include: SLOW } },
      {
        extends: true,
        test: {
          name: 'system',
          // Saves starting a process for each file. A test must restore whatever it stubs.
          isolate: false,
          globalSetup: 'test/fixtures/run-folder.ts',
          include: ['test/**/*.test.ts'],
          exclude: SERVERLESS,
        },
      },
    ],
  },
});
