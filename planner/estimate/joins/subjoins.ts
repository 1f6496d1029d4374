import { rowCount } from '../../model/model.js';
import type { Probe, Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { type Junction, lowestScan, scansOf, sizeOf, subjoins } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { JoinSelectivity } from './join-selectivity.js';

export interface Subjoins {
  readonly logSelectivities: Map<ScanSet, number>;
  readonly upperRatios: Map<ScanSet, number>;
  readonly probes: readonly Probe[];
  /** By scan: the log of its table's rows. */
  readonly logSizes: readonly number[];
  readonly selectivity: JoinSelectivity;
  /** The look-ups that leave nearly every row as it is, and by scan what each multiplies a selectivity by. */
  readonly neutral: ScanSet;
  readonly neutralFactors: readonly number[];
  rowsOf(subjoin: ScanSet): number | undefined;
  /** As the networks give them, which may be less than one row. */
  rawRowsOf(subjoin: ScanSet): number | undefined;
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
const MAX_SUBJOINS = 2048;
const MAX_WORK = 3_750_000;

/** As in Walley's imprecise Dirichlet model, the upper estimate is what this many more rows, all passing, would give. */
const HIDDEN_ROWS = 2;
const NEGLIGIBLE_RATIO = 1.02;
/** A probe from a larger join takes its figure from a part of it. */
const PROBING_SCANS = 2;

/** A look-up is neutral if it keeps all rows. In a join of so many scans, it need keep only most. */
const [ALL_KEPT, MOST_KEPT, LONG_JOIN] = [1 - 1e-9, 0.9, 6];

/** The sub-joins of one query that have been sized so far. */
class SizedSubjoins implements Subjoins {
  readonly logSelectivities = new Map<ScanSet, number>();
  readonly upperRatios = new Map<ScanSet, number>();
  readonly probes: Probe[] = [];
  private readonly sized = new Map<ScanSet, Sized>();
  readonly logSizes: number[] = [];
  private filtered: ScanSet = 0;
  neutral: ScanSet = 0;
  readonly neutralFactors: number[] = [];

  constructor(
    readonly selectivity: JoinSelectivity,
    private readonly lookups: ScanSet,
  ) {}

  readonly rowsOf = (subjoin: ScanSet): number | undefined => {
    const found = this.sized.get(subjoin);
    return found && Math.exp((this.logSelectivities.get(subjoin) as number) + found.logProduct);
  };

  rawRowsOf(subjoin: ScanSet): number | undefined {
    const found = this.sized.get(subjoin);
    return found && Math.exp(found.logRows);
  }

  addScan(scan: FilteredScan | undefined, tuples: number | undefined): void {
    const bit = 1 << this.logSizes.length;
    const logProduct = Math.log(tuples || (scan ? rowCount(scan.table.model) : 1));
    const raw = scan?.selectivity ?? 1;
    const isFiltered = scan?.judged.includes(true);
    const support = scan && isFiltered ? scan.support : Infinity;
    const log = Math.log(raw);
    this.logSizes.push(logProduct);
    if (isFiltered) this.filtered |= bit;
    this.add(bit, log, { raw, logProduct, boost: 0, support, logRows: log + logProduct, shares: [] });
  }

  /** Its parts must have been added. `probed` has the scans that the planner may look up by a key of this join. */
  addJoin(subjoin: ScanSet, probed: ScanSet): void {
    const raw = this.rawOf(subjoin);
    let logProduct = 0;
    let inherited = 0;
    let support = Infinity;
    for (let rest = subjoin; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const part = this.sized.get(subjoin & ~(1 << scan));
      logProduct += this.logSizes[scan];
      if (!part) continue;
      inherited = Math.max(inherited, part.boost);
      support = Math.min(support, part.support);
      if (probed & this.filtered & (1 << scan) && part.raw !== 0) this.addProbe(subjoin & ~(1 << scan), part, scan);
    }

    // Queries mostly ask for what exists. Where a part of the join comes to a fraction of a row, take it to be one.
    const log = Math.log(raw);
    const logRows = log + logProduct;
    const boost = raw === 0 ? 0 : Math.max(inherited, -logRows);
    if (subjoin & this.filtered) support = Math.min(support, Math.exp(logRows));
    this.add(subjoin, Math.max(-logProduct, log + inherited), { raw, logProduct, boost, support, logRows, shares: [] });
  }

  /** A neutral look-up needs no messages. Each would otherwise double those of a star. */
  private rawOf(subjoin: ScanSet): number {
    const neutral = subjoin & this.neutral;
    const rest = neutral && this.sized.get(subjoin & ~(neutral & -neutral));
    if (rest) return rest.raw * this.neutralFactors[lowestScan(neutral)];

    const raw = this.selectivity.of(subjoin);
    const lookup = subjoin & this.lookups & ~this.filtered;
    if (lookup && sizeOf(subjoin) === 2) {
      const scan = lowestScan(lookup);
      this.neutralFactors[scan] = raw / (this.sized.get(subjoin & ~(1 << scan)) as Sized).raw;
      const kept = this.neutralFactors[scan] * Math.exp(this.logSizes[scan]);
      if (kept > (this.logSizes.length < LONG_JOIN ? ALL_KEPT : MOST_KEPT)) this.neutral |= 1 << scan;
    }
    return raw;
  }

  private add(subjoin: ScanSet, log: number, found: Sized): void {
    const upperRatio = 1 + HIDDEN_ROWS / Math.max(1, found.support);
    this.sized.set(subjoin, found);
    this.logSelectivities.set(subjoin, Math.min(0, log));
    if (upperRatio > NEGLIGIBLE_RATIO) this.upperRatios.set(subjoin, upperRatio);
  }

  private addProbe(outer: ScanSet, part: Sized, scan: number): void {
    const share =
      sizeOf(outer) > PROBING_SCANS
        ? this.inheritedShare(outer, scan)
        : Math.min(1, this.selectivity.of(outer | (1 << scan), scan) / part.raw);
    if (share === undefined) return;
    part.shares[scan] = share;
    this.probes.push({ outer, scan, share });
  }

  /** The part of `outer` with the fewest rows says most about which keys arrive. */
  private inheritedShare(outer: ScanSet, scan: number): number | undefined {
    let best: Sized | undefined;
    for (let rest = outer; rest !== 0; rest &= rest - 1) {
      const part = this.sized.get(outer & ~(rest & -rest));
      if (part?.shares[scan] !== undefined && (!best || part.logRows < best.logRows)) best = part;
    }
    return best?.shares[scan];
  }
}

function probedIn(subjoin: ScanSet, { probed }: Query, junctions: readonly Junction[]): ScanSet {
  let found = 0;
  for (const { scans, equalities } of junctions) {
    const present = scans & subjoin;
    if (present & (present - 1)) for (const equality of equalities) found |= (probed?.[equality] ?? 0) & present;
  }
  return found;
}

/** The scans of parent tables that join just one other scan, by their key. */
function lookupsIn({ groups }: JoinModel, scans: readonly FilteredScan[], junctions: readonly Junction[]): ScanSet {
  let [found, seen, twice] = [0, 0, 0];
  for (const { group, keyOf, scans: joined } of junctions) {
    twice |= seen & joined;
    seen |= joined;
    for (const scan of sizeOf(joined) === 2 ? scansOf(joined) : [])
      if (scans[scan].table.model.keys[keyOf[scan]].member === groups[group].parent) found |= 1 << scan;
  }
  return found & ~twice;
}

/** Sizes every connected set of scans, the smaller first. `scans` has a hole for each table that the model lacks. */
export function sizeSubjoins(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
  most = MAX_SUBJOINS,
): Subjoins {
  const selectivity = new JoinSelectivity(model, query, scans, junctions);
  const sized = new SizedSubjoins(selectivity, junctions.length > 1 ? lookupsIn(model, scans, junctions) : 0);
  for (let i = 0; i < scans.length; i++) sized.addScan(scans[i], query.scans[i].tuples);
  if (junctions.length === 0) return sized;
  for (const subjoin of subjoins(junctions, most - scans.length)) {
    if (selectivity.plainWork > MAX_WORK) break;
    sized.addJoin(subjoin, probedIn(subjoin, query, junctions));
  }
  return sized;
}
