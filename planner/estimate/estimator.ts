import type { Kernels } from '../inference/machine.js';
import { joinCorrection } from '../learn/key-profiles.js';
import { type FilteredScan, filterScan, loadTable } from './filtered-scan.js';
import { findJunctions, scansOf, subjoins } from './join-graph.js';
import { type JoinModel, joinSelectivity } from './join-selectivity.js';
import { type Model, rowCount } from './model.js';
import { type Answer, MAX_SCANS, type Query, type ScanSet } from './query.js';

export interface Estimator {
  answer(query: Query): Answer;
  /** Multiplications done by inference so far. */
  readonly work: number;
}

/** Past either limit, the larger sub-joins go unanswered. Both count work, not time, so that plans repeat. */
const MAX_SUBJOINS = 2048;
const MAX_WORK = 6_000_000;
const MAX_CORRECTIONS = 4096;

function joinModelOf({ groups }: Model): JoinModel {
  const corrections = new Map<string, Float64Array>();
  return {
    groups,
    correction(group, members) {
      const name = `${group}:${members.sort((a, b) => a - b)}`;
      let correction = corrections.get(name);
      if (!correction) {
        if (corrections.size >= MAX_CORRECTIONS) corrections.clear();
        correction = joinCorrection(groups[group].profiles, groups[group].classes, members);
        corrections.set(name, correction);
      }
      return correction;
    },
  };
}

export function createEstimator(model: Model, kernels?: Kernels): Estimator {
  const tables = new Map(
    model.tables.filter((table) => rowCount(table) > 0).map((table) => [table.id, loadTable(table, kernels)]),
  );
  const joinModel = joinModelOf(model);

  function answer(query: Query): Answer {
    const scans = query.scans.slice(0, MAX_SCANS).map(({ table, filters }) => {
      const loaded = tables.get(table);
      return loaded && filterScan(loaded, filters);
    });
    const logSelectivities = new Map<ScanSet, number>();
    scans.forEach((scan, i) => {
      logSelectivities.set(1 << i, Math.min(0, Math.log(scan?.selectivity ?? 1)));
    });

    const junctions = findJunctions(
      query,
      scans.map((scan) => scan?.table.model),
      model.groups,
    );
    const selectivityOf = joinSelectivity(joinModel, query, scans, junctions);
    const engines = [...new Set(scans.flatMap((scan) => scan?.table.engine ?? []))];
    const workDone = () => engines.reduce((sum, engine) => sum + engine.work, 0);
    const workLimit = workDone() + MAX_WORK;
    for (const subjoin of subjoins(junctions)) {
      if (logSelectivities.size >= MAX_SUBJOINS || workDone() > workLimit) break;
      // No join is said to be empty: the least is one row of the cross product.
      const oneRow = scansOf(subjoin).reduce(
        (log, i) => log - Math.log(query.scans[i].tuples || rowCount((scans[i] as FilteredScan).table.model)),
        0,
      );
      logSelectivities.set(subjoin, Math.min(0, Math.max(oneRow, Math.log(selectivityOf(subjoin)))));
    }

    return {
      judged: query.scans.map(({ filters }, i) => scans[i]?.judged ?? filters.map(() => false)),
      links: junctions.flatMap(({ equalities, scans }) => equalities.map((equality) => ({ equality, scans }))),
      logSelectivities,
    };
  }

  return {
    answer,
    get work() {
      return [...tables.values()].reduce((sum, { engine }) => sum + engine.work, 0);
    },
  };
}
