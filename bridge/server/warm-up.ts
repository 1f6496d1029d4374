import { setImmediate } from 'node:timers/promises';
import type { Estimator } from '../../planner/estimate/estimator.js';
import type { Model } from '../../planner/estimate/model.js';
import type { Predicate, WorkloadEntry } from '../../planner/estimate/query.js';

const WARM_UP_MS = 300;

/**
 * Runs the heaviest shapes once, so that the first real request finds the code optimized and its plans compiled.
 * Requests are served between one shape and the next.
 */
export async function warmUp(estimator: Estimator, model: Model, workload: readonly WorkloadEntry[]): Promise<void> {
  function sampleFilter(table: number, column: number): Predicate {
    const found = model.tables.find(({ id }) => id === table)?.columns.find(({ id }) => id === column);
    const value = found?.bins.points[0] ?? found?.whole.values[0];
    return { column, test: value === undefined ? 'is null' : '>=', values: value === undefined ? [] : [value] };
  }

  const deadline = performance.now() + WARM_UP_MS;
  for (const { shape } of workload.toSorted((a, b) => b.weight - a.weight)) {
    const scans = shape.scans.map(({ table, filters }) => ({
      table,
      filters: filters.map(({ column }) => sampleFilter(table, column)),
    }));
    estimator.answer({ scans, equalities: shape.equalities });
    await setImmediate();
    if (performance.now() > deadline) return;
  }
}
