import { rowCount } from '../../model/model.js';
import type { Answer, Probe, Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { workOf } from '../filters/loaded-table.js';
import { type Junction, lowestScan, sizeOf, subjoins } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { joinSelectivity } from './join-selectivity.js';

export interface Subjoins extends Required<Pick<Answer, 'logSelectivities' | 'upperRatios' | 'probes'>> {
  rowsOf(subjoin: ScanSet): number | undefined;
}

interface Sized {
  /** The selectivity as the networks give it, and the log of the cross product. */
  readonly raw: number;
  readonly logProduct: number;
  /** How much, as a log, a part of the join was raised to make it one row. */
  readonly boost: number;
  /** The fewest counted rows that any part of the join rests on. */
  readonly support: number;
  readonly logRows: number;
  /** By scan: the share that one of its rows finds by key. */
  readonly shares: number[];
}

/**
 * Past either limit, the larger sub-joins go unanswered, and the hooks build them from the smaller. Both count work,
 * not time, so that plans repeat.
 */
const MAX_SUBJOINS = 512;
const MAX_WORK = 15_000_000;
/** A visit to a row or key takes as long as this many of the engine's multiplications. */
const CELL_WORK = 8;

/** As in Walley's imprecise Dirichlet model, the upper estimate is what this many more rows, all passing, would give. */
const HIDDEN_ROWS = 2;
const NEGLIGIBLE_RATIO = 1.02;
/** A probe from a larger join takes its figure from a part of it. */
const PROBING_SCANS = 2;

/** Sizes every connected set of scans, the smaller first. `scans` has a hole for each table that the model lacks. */
export function sizeSubjoins(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
): Subjoins {
  const sized = new Map<ScanSet, Sized>();
  const logSelectivities = new Map<ScanSet, number>();
  const upperRatios = new Map<ScanSet, number>();
  const probes: Probe[] = [];
  function add(subjoin: ScanSet, log: number, found: Sized): void {
    const upperRatio = 1 + HIDDEN_ROWS / Math.max(1, found.support);
    sized.set(subjoin, found);
    logSelectivities.set(subjoin, Math.min(0, log));
    if (upperRatio > NEGLIGIBLE_RATIO) upperRatios.set(subjoin, upperRatio);
  }

  const logSizes = scans.map((scan, i) => Math.log(query.scans[i].tuples || (scan ? rowCount(scan.table.model) : 1)));
  let filtered = 0;
  scans.forEach((scan, i) => {
    const raw = scan?.selectivity ?? 1;
    const isFiltered = scan?.judged.includes(true);
    if (isFiltered) filtered |= 1 << i;
    add(1 << i, Math.log(raw), {
      raw,
      logProduct: logSizes[i],
      boost: 0,
      support: isFiltered ? scan.support : Infinity,
      logRows: Math.log(raw) + logSizes[i],
      shares: [],
    });
  });

  const probed = junctions.map(
    ({ equalities, scans }) => equalities.reduce((set, at) => set | (query.probed?.[at] ?? 0), 0) & scans & filtered,
  );
  const selectivity = joinSelectivity(model, query, scans, junctions);
  const tables = [...new Set(scans.flatMap((scan) => scan?.table ?? []))];
  const workDone = () => tables.reduce((sum, table) => sum + workOf(table), CELL_WORK * selectivity.cells);
  const workLimit = workDone() + MAX_WORK;

  /** The part of `outer` with the fewest rows says most about which keys arrive. */
  function inheritedShare(outer: ScanSet, scan: number): number | undefined {
    let best: Sized | undefined;
    for (let rest = outer; rest !== 0; rest &= rest - 1) {
      const part = sized.get(outer & ~(rest & -rest));
      if (part?.shares[scan] !== undefined && (!best || part.logRows < best.logRows)) best = part;
    }
    return best?.shares[scan];
  }

  for (const subjoin of subjoins(junctions)) {
    if (sized.size >= MAX_SUBJOINS || workDone() > workLimit) break;
    const raw = selectivity.of(subjoin);
    let probeable = 0;
    for (let i = 0; i < junctions.length; i++) {
      const present = junctions[i].scans & subjoin;
      if (present & (present - 1)) probeable |= probed[i] & present;
    }

    let logProduct = 0;
    let inherited = 0;
    let support = Infinity;
    for (let rest = subjoin; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const outer = subjoin & ~(1 << scan);
      const part = sized.get(outer);
      logProduct += logSizes[scan];
      if (!part) continue;
      inherited = Math.max(inherited, part.boost);
      support = Math.min(support, part.support);
      if (!(probeable & (1 << scan)) || part.raw === 0) continue;
      const share =
        sizeOf(outer) > PROBING_SCANS
          ? inheritedShare(outer, scan)
          : Math.min(1, selectivity.of(subjoin, scan) / part.raw);
      if (share === undefined) continue;
      part.shares[scan] = share;
      probes.push({ outer, scan, share });
    }

    // Queries mostly ask for what exists. Where a part of the join comes to a fraction of a row, take it to be one.
    const log = Math.log(raw);
    const boost = raw === 0 ? 0 : Math.max(inherited, -logProduct - log);
    if (subjoin & filtered) support = Math.min(support, Math.exp(log + logProduct));
    add(subjoin, Math.max(-logProduct, log + inherited), {
      raw,
      logProduct,
      boost,
      support,
      logRows: log + logProduct,
      shares: [],
    });
  }

  function rowsOf(subjoin: ScanSet): number | undefined {
    const found = sized.get(subjoin);
    return found && Math.exp((logSelectivities.get(subjoin) as number) + found.logProduct);
  }
  return { logSelectivities, upperRatios, probes, rowsOf };
}
