/*
 * A stratified estimate of a star's sub-joins: the rows that the key sample has for its chosen keys, plus those that
 * the networks give the other keys.
 */

import { STAR_FAN_OUTS, STAR_SCANS } from '../../model/key-sample.js';
import type { ScanSet } from '../../model/query.js';
import { isForest, type Junction, lowestScan, neighboursOf, scansOf } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import type { Subjoins } from '../joins/subjoins.js';
import { ModelledKeys } from './modelled-keys.js';
import { type Centre, type Counted, SampledJoins } from './sampled-joins.js';

/** A sub-join that has rows in the sample. */
interface Found {
  readonly subjoin: ScanSet;
  /** Of its tables' cross product. */
  readonly logProduct: number;
  /** Without its neutral look-ups. */
  readonly count: Counted | undefined;
  /** Its rows in the sample, and in all. */
  readonly counted: number;
  readonly rows: number;
}

/** The networks and the sample share a request's time. A count in the sample takes less, so it goes on for longer. */
export const MODELLED_SUBJOINS = 512;
const MAX_SUBJOINS = 1792;
const MAX_WORK = 2_000_000;

/** The junctions at which a level is a star, of the first such group that has a sample. */
export function centresOf({ groups, samples }: JoinModel, { scans, junctions }: Level): Junction[] {
  if (scans.length < STAR_SCANS) return [];
  const fanOuts = ({ group, keyOf, scans: joined }: Junction) =>
    scansOf(joined).filter((scan) => scans[scan].table.model.keys[keyOf[scan]].member !== groups[group].parent);
  const stars = junctions.filter((one) => samples[one.group] && fanOuts(one).length >= STAR_FAN_OUTS);
  return stars.length > 0 && isForest(junctions) ? stars.filter(({ group }) => group === stars[0].group) : [];
}

/**
 * What the networks miss in the chosen keys, they are likely to miss in the others. The count is taken as so many equal
 * clumps of rows as it has effective keys, and Laplace's rule adds one clump to those seen and to those expected. So
 * one odd key can at most double the others.
 */
const correction = ({ rows, keys }: Counted, expected: number) => (keys + 1) / ((keys * expected) / rows + 1);

class Strata {
  /** The smaller first. */
  readonly found = new Map<ScanSet, Found>();
  readonly sample: SampledJoins;
  private readonly modelledKeys: Map<Centre, ModelledKeys>;

  constructor(
    model: JoinModel,
    level: Level,
    centres: readonly Junction[],
    private readonly subjoins: Subjoins,
  ) {
    this.sample = new SampledJoins(model, level, centres);
    this.modelledKeys = new Map(this.sample.centres.map((one) => [one, new ModelledKeys(model, subjoins, one)]));
  }

  /** Estimates the join of a part and one more scan. */
  add(part: Found, scan: number): void {
    const { logSelectivities, upperRatios, logSizes, neutral } = this.subjoins;
    const subjoin = part.subjoin | (1 << scan);
    const logProduct = part.logProduct + logSizes[scan];
    const log = logSelectivities.get(subjoin);
    const modelled = log === undefined ? 0 : Math.exp(log + logProduct);
    const found =
      subjoin & neutral
        ? this.withLookup(subjoin, logProduct, lowestScan(subjoin & neutral))
        : this.fromSample(part, scan, logProduct, modelled);
    if (!found) return;
    this.found.set(subjoin, found);
    if (found.rows > modelled) logSelectivities.set(subjoin, Math.min(0, Math.log(found.rows) - logProduct));
    if (log !== undefined && found.counted > modelled) upperRatios.delete(subjoin);
  }

  private withLookup(subjoin: ScanSet, logProduct: number, lookup: number): Found | undefined {
    const { logSizes, neutralFactors } = this.subjoins;
    const rest = this.found.get(subjoin & ~(1 << lookup));
    const kept = neutralFactors[lookup] * Math.exp(logSizes[lookup]);
    return rest && { subjoin, logProduct, count: rest.count, counted: kept * rest.counted, rows: kept * rest.rows };
  }

  /** It is never below `modelled`, since the rows that are drawn for a key can miss the few that pass a filter. */
  private fromSample(part: Found, scan: number, logProduct: number, modelled: number): Found | undefined {
    const subjoin = part.subjoin | (1 << scan);
    const count = this.sample.count(subjoin, part.count);
    if (!count) return undefined;
    const others = modelled > 0 ? this.otherRows(subjoin, count, modelled) : this.composedRows(part, scan);
    if (others === undefined) return undefined;
    return { subjoin, logProduct, count, counted: count.rows, rows: Math.max(modelled, count.rows + others) };
  }

  private otherRows(subjoin: ScanSet, count: Counted, modelled: number): number {
    const expected = (this.modelledKeys.get(count.centre) as ModelledKeys).rowsOf(subjoin);
    const share = Math.min(1, expected / (this.subjoins.rawRowsOf(subjoin) as number) || 0);
    return (1 - share) * modelled * correction(count, share * modelled);
  }

  /** Past the networks' limit, a scan is taken to multiply a part's rows as it does those of a part of that. */
  private composedRows({ subjoin, rows, counted }: Found, scan: number): number | undefined {
    for (let rest = subjoin; rest !== 0; rest &= rest - 1) {
      const smaller = subjoin & ~(rest & -rest);
      const after = this.found.get(smaller | (1 << scan));
      const before = after && this.found.get(smaller);
      if (after && before)
        return Math.max(0, (rows * after.rows) / before.rows - (counted * after.counted) / before.counted);
    }
    return undefined;
  }
}

/** Also answers for sub-joins past the networks' limit, since the hooks would compose those without the sample. */
export function raiseSubjoins(model: JoinModel, level: Level, centres: readonly Junction[], subjoins: Subjoins): void {
  const strata = new Strata(model, level, centres, subjoins);
  const seen = new Set<ScanSet>();
  function grow(part: Found, junctions: readonly Junction[]): void {
    for (let rest = neighboursOf(part.subjoin, junctions); rest !== 0; rest &= rest - 1)
      if (seen.size < seen.add(part.subjoin | (rest & -rest)).size) strata.add(part, lowestScan(rest));
  }
  for (const scan of centres.flatMap(({ scans }) => scansOf(scans)))
    grow({ subjoin: 1 << scan, logProduct: subjoins.logSizes[scan], count: undefined, counted: 0, rows: 0 }, centres);
  for (const part of strata.found.values()) {
    if (seen.size >= MAX_SUBJOINS || strata.sample.work >= MAX_WORK) break;
    grow(part, level.junctions);
  }
  model.space.work += strata.sample.work;
}
