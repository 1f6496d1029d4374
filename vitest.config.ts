import { defineConfig } from 'vitest/config';

/** Tests that start no PostgreSQL and no Redis. */
const SERVERLESS = [
  'test/{planner,sql}/**/*.test.ts',
  'test/bridge/server/{dispatcher,factor-budget,frames,protocol,write-queue}.test.ts',
  'test/scripts/{low-rank,plan-errors}.test.ts',
  'test/bridge/postgres/expression-constants.test.ts',
  'test/{dependencies,docs}.test.ts',
  'test/bridge/jobs/remembered.test.ts',
  'test/scripts/regression-output.test.ts',
];
/** These need no server either, but take too long for `npm run test:unit`. */
const SLOW = ['test/planner/inference/published-answers.test.ts'];

export default defineConfig({
  test: {
    setupFiles: ['test/fixtures/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    projects: [
      { extends: true, test: { name: 'unit', include: SERVERLESS, exclude: SLOW } },
      { extends: true, test: { name: 'slow', include: SLOW } },
      { extends: true, test: { name: 'system', include: ['test/**/*.test.ts'], exclude: SERVERLESS } },
    ],
  },
});
