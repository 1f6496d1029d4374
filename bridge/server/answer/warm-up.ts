import { setImmediate } from 'node:timers/promises';
import type { Estimator } from '../../../planner/estimate/estimator.js';
import type { Model } from '../../../planner/model/model.js';
import type { Predicate, Query, WorkloadEntry } from '../../../planner/model/query.js';

const WARM_UP_MS = 1500;

/** The workload's shapes, the heaviest first, with made-up constants. */
export function* sampleQueries(model: Model, workload: readonly WorkloadEntry[]): Generator<Query> {
  function sampleFilter(table: number, column: number): Predicate {
    const found = model.tables.find(({ id }) => id === table)?.columns.find(({ id }) => id === column);
    const value = found?.bins.points[0] ?? found?.whole.values[0];
    return { column, test: value === undefined ? 'is null' : '>=', values: value === undefined ? [] : [value] };
  }

  for (const [i, { shape }] of workload.toSorted((a, b) => b.weight - a.weight).entries()) {
    const scans = shape.scans.map(({ table, filters }) => ({
      table,
      filters: filters.map(({ column }) => sampleFilter(table, column)),
    }));
    const groupBy = shape.scans.flatMap(({ filters }, scan) => filters.map(({ column }) => ({ scan, column })));
    // A shape does not say which of its columns are grouped by, so some of the queries try a few.
    yield {
      scans,
      equalities: shape.equalities,
      probed: shape.equalities.map(() => -1),
      groupBy: i % 4 === 3 ? groupBy.slice(0, 1 + (i % 3)) : [],
    };
  }
}

/** Lets the first real request find the code optimized and its plans compiled. Requests are served in between. */
export async function warmUp(estimator: Estimator, model: Model, workload: readonly WorkloadEntry[]): Promise<void> {
  const deadline = performance.now() + WARM_UP_MS;
  for (const query of sampleQueries(model, workload)) {
    estimator.answer(query);
    await setImmediate();
    if (performance.now() > deadline) return;
  }
}
