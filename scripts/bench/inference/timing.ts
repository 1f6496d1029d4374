import type { Engine } from '../../../planner/index.js';
import type { BenchQuery } from './workloads.js';

const BATCH_MS = 0.2;
const ROUNDS = 5;
const PATIENCE_MS = 30;

/** The best milliseconds for each action. They take turns, so that a slow moment of the machine meets them all. */
export function timeSideBySide(actions: readonly (() => unknown)[]): number[] {
  const timers = actions.map((action) => ({ action, best: Infinity, spent: 0, repeats: 1 }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const timer of timers.filter(({ spent }) => spent < PATIENCE_MS || round < 2)) {
      const start = performance.now();
      for (let i = 0; i < timer.repeats; i++) timer.action();
      const elapsed = performance.now() - start;
      timer.best = Math.min(timer.best, elapsed / timer.repeats);
      timer.repeats = Math.min(500, Math.ceil(BATCH_MS / timer.best));
      timer.spent += elapsed;
    }
  }
  return timers.map(({ best }) => best);
}

export const sum = (values: readonly number[]) => values.reduce((a, b) => a + b, 0);
export const mean = (values: readonly number[]) => sum(values) / values.length;
export const geometricMean = (values: readonly number[]) => Math.exp(mean(values.map(Math.log)));
export const percent = (share: number) => `${(100 * share).toFixed(share > 0 && share < 0.1 ? 2 : 0)}%`;

/** Warm milliseconds for each engine. Fails unless they all give one exact answer. */
export function timeQuery(engines: readonly Engine[], { evidence, free }: BenchQuery): number[] {
  const checks = engines.map((engine) => {
    const { values, approximate } = engine.query(evidence, free);
    return approximate ? NaN : values.reduce((total, value, cell) => total + value * (1 + (cell % 7)), 0);
  });
  if (!checks.every((check) => Math.abs(check - checks[0]) <= 1e-9 * checks[0]))
    throw new Error(`the engines disagree: ${checks}`);
  return timeSideBySide(engines.map((engine) => () => engine.query(evidence, free)));
}
