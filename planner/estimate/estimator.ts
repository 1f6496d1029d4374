import type { Kernels } from '../inference/machine.js';
import { atOnce, type Steps } from '../inference/steps.js';
import { type FilteredScan, filterScan } from './filtered-scan.js';
import { groupingFor } from './grouping.js';
import { findJunctions, scansOf, subjoins } from './join-graph.js';
import { joinModelOf } from './join-model.js';
import { joinSelectivity } from './join-selectivity.js';
import { type LoadedTable, loadTable } from './loaded-table.js';
import { type Model, rowCount } from './model.js';
import { partnersFor } from './partners.js';
import { type Answer, MAX_SCANS, type Query, type ScanSet } from './query.js';

export interface Estimator {
  answer(query: Query): Answer;
  /** Multiplications done by inference so far. */
  readonly work: number;
}

/** Past either limit, the larger sub-joins go unanswered. Both count work, not time, so that plans repeat. */
const MAX_SUBJOINS = 2048;
const MAX_WORK = 60_000_000;
/** A visit to a row or key takes as long as this many of the engine's multiplications. */
const CELL_WORK = 8;

export function createEstimator(model: Model, kernels?: Kernels): Estimator {
  return atOnce(buildEstimator(model, kernels));
}

export function* buildEstimator(model: Model, kernels?: Kernels): Steps<Estimator> {
  const loaded: LoadedTable[] = [];
  for (const table of model.tables) loaded.push(yield* loadTable(table, kernels));
  const tables = new Map(loaded.filter((table) => rowCount(table.model) > 0).map((table) => [table.model.id, table]));
  const joinModel = joinModelOf(model.groups, tables);

  function answer(query: Query): Answer {
    // A scan of a table that the model lacks is a hole here. No junction or grouping ever refers to one.
    const scans = query.scans.slice(0, MAX_SCANS).map((scan) => {
      const table = tables.get(scan.table);
      return (table && filterScan(table, scan)) as FilteredScan;
    });
    const logSelectivities = new Map<ScanSet, number>(
      scans.map((scan, i) => [1 << i, Math.min(0, Math.log(scan?.selectivity ?? 1))]),
    );
    const logSizes = scans.map((scan, i) => Math.log(query.scans[i].tuples || (scan ? rowCount(scan.table.model) : 1)));
    const logProduct = (subjoin: ScanSet) => scansOf(subjoin).reduce((sum, scan) => sum + logSizes[scan], 0);

    const junctions = findJunctions(
      query,
      scans.map((scan) => scan?.table.model),
      model.groups,
    );
    const meter = { cells: 0 };
    const selectivityOf = joinSelectivity(joinModel, query, scans, junctions, meter);
    const engines = [...new Set(scans.flatMap((scan) => scan?.table.engine ?? []))];
    const workDone = () => engines.reduce((sum, engine) => sum + engine.work, CELL_WORK * meter.cells);
    const workLimit = workDone() + MAX_WORK;
    const boosts = new Map<ScanSet, number>();
    for (const subjoin of subjoins(junctions)) {
      if (logSelectivities.size >= MAX_SUBJOINS || workDone() > workLimit) break;
      // Queries mostly ask for what exists. Where a part of the join comes to a fraction of a row, take it to be one.
      const log = Math.log(selectivityOf(subjoin));
      const oneRow = -logProduct(subjoin);
      const inherited = scansOf(subjoin).reduce(
        (most, scan) => Math.max(most, boosts.get(subjoin & ~(1 << scan)) ?? 0),
        0,
      );
      boosts.set(subjoin, log === -Infinity ? 0 : Math.max(inherited, oneRow - log));
      logSelectivities.set(subjoin, Math.min(0, Math.max(oneRow, log + inherited)));
    }

    function rowsOf(subjoin: ScanSet): number | undefined {
      const log = logSelectivities.get(subjoin);
      return log === undefined ? undefined : Math.exp(log + logProduct(subjoin));
    }
    return {
      judged: query.scans.map(({ filters }, i) => scans[i]?.judged ?? filters.map(() => false)),
      links: junctions.flatMap(({ equalities, scans }) => equalities.map((equality) => ({ equality, scans }))),
      logSelectivities,
      partners: query.partnerJoins?.map((equalities) => partnersFor(joinModel, query, scans, equalities)),
      grouping: groupingFor(joinModel, query, scans, junctions, rowsOf),
    };
  }

  return {
    answer,
    get work() {
      return loaded.reduce((sum, { engine }) => sum + engine.work, 0);
    },
  };
}
