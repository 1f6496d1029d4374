/* Conditions on several scans that are not equalities: an OR across tables, or two columns compared across a join. */

import { type Filter, type Predicate, predicatesOf, type Query, type ScanSet } from '../../model/query.js';
import { commuted, onDerivedColumn } from '../filters/comparisons.js';
import { matchesSomething } from '../filters/conditions.js';
import { conditionOf } from '../filters/filter-conditions.js';
import { type FilteredScan, filterScan } from '../filters/filtered-scan.js';
import { type Junction, reach, scansOf, spineOf } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { JoinSelectivity } from './join-selectivity.js';

/** A filter on one scan. */
interface Part {
  readonly scan: number;
  readonly filter: Filter;
}

/** One way to pass: all of its parts hold. */
type Term = readonly Part[];

/** The overlaps of so many terms are counted. More are taken to be independent. */
const EXACT_TERMS = 3;
const MAX_TERMS = 16;
const MAX_FILTERS = 8;

const scansIn = (filter: Filter): ScanSet =>
  predicatesOf(filter).reduce(
    (set, { scan = 0, comparison }) => set | (1 << scan) | (1 << (comparison?.other.scan ?? scan)),
    0,
  );

class JoinFilters {
  constructor(
    private readonly model: JoinModel,
    private readonly query: Query,
    private readonly scans: readonly FilteredScan[],
    private readonly junctions: readonly Junction[],
  ) {}

  /** The filter as an OR of terms. Returns nothing if the model cannot judge it. */
  termsOf(filter: Filter): Term[] | undefined {
    const [scan, ...others] = scansOf(scansIn(filter));
    if (others.length === 0) return this.onScan({ scan, filter });
    if (!('parts' in filter)) return this.onScan(this.acrossJoin(filter) ?? this.acrossJoin(commuted(filter)));
    if (filter.connective === 'not') return undefined;
    let terms: Term[] = filter.connective === 'or' ? [] : [[]];
    for (const part of filter.parts) {
      const own = this.termsOf(part);
      if (!own) return undefined;
      terms =
        filter.connective === 'or'
          ? [...terms, ...own]
          : terms.flatMap((left) => own.map((right) => [...left, ...right]));
      if (terms.length > MAX_TERMS) return undefined;
    }
    return terms;
  }

  /** The share of a sub-join's cross product that passes some term, and also all of `given`. */
  shareOf(subjoin: ScanSet, terms: readonly Term[], given: Term): number {
    if (terms.length > EXACT_TERMS) {
      const all = this.passing(subjoin, given);
      const shares = terms.map((term) => Math.min(1, this.passing(subjoin, [...given, ...term]) / all));
      return all * (1 - shares.reduce((none, share) => none * (1 - share), 1));
    }
    let [sum, most] = [0, 0];
    for (let chosen = 1; chosen < 1 << terms.length; chosen++) {
      const some = terms.filter((_, i) => chosen & (1 << i));
      const share = this.passing(subjoin, [...given, ...some.flat()]);
      sum += some.length % 2 ? share : -share;
      if (some.length === 1) most = Math.max(most, share);
    }
    return Math.max(sum, most);
  }

  passing(subjoin: ScanSet, parts: Term): number {
    const asked = this.query.scans.map((scan, i) => ({
      ...scan,
      filters: [
        ...scan.filters.filter((_, place) => this.scans[i]?.judged[place]),
        ...parts.flatMap((part) => (part.scan === i ? part.filter : [])),
      ],
    }));
    const scans = this.scans.map((own, i) =>
      parts.some(({ scan }) => scan === i) ? filterScan(own.table, asked[i]) : own,
    );
    // Each part is judged alone, so they fail together only where they contradict each other.
    if (scans.some((own, i) => own !== this.scans[i] && own.judged.includes(false))) return 0;
    return new JoinSelectivity(this.model, { ...this.query, scans: asked }, scans, this.junctions).of(subjoin);
  }

  private onScan(part: Part | undefined): Term[] | undefined {
    const table = part && this.scans[part.scan]?.table;
    const condition = table && conditionOf(table, part.filter);
    return condition && (matchesSomething(table, condition) ? [[part]] : []);
  }

  private acrossJoin(predicate: Predicate): Part | undefined {
    const { scan = 0, comparison } = predicate;
    const other = comparison?.other.scan ?? scan;
    for (const { scans, keyOf, group } of this.junctions) {
      if (!(scans & (1 << scan)) || !(scans & (1 << other))) continue;
      const own = this.scans[scan].table.model;
      const via = this.model.groups[group].members[own.keys[keyOf[scan]].member].columns;
      const filter = onDerivedColumn(own, predicate, this.scans[other].table.model, via);
      if (filter) return { scan, filter };
    }
    return undefined;
  }
}

/** The share that each join filter keeps of the smallest join of its scans, given the earlier ones on the same scans. */
export function joinFilterShares(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
): (number | undefined)[] | undefined {
  if (!query.joinFilters?.length) return undefined;
  const filters = new JoinFilters(model, query, scans, junctions);
  const earlier = new Map<ScanSet, Term>();
  return query.joinFilters.map((filter, i) => {
    const own = scansIn(filter);
    const component = reach(own & -own, junctions);
    const terms = i < MAX_FILTERS && own & (own - 1) && !(own & ~component) ? filters.termsOf(filter) : undefined;
    if (!terms?.length) return undefined;
    const [subjoin, given] = [spineOf(component, own, junctions), earlier.get(own) ?? []];
    const share = filters.shareOf(subjoin, terms, given) / filters.passing(subjoin, given);
    if (!(share > 0)) return undefined;
    if (terms.length === 1) earlier.set(own, [...given, ...terms[0]]);
    return Math.min(1, share);
  });
}
