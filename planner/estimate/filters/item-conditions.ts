/* From a test of a column's items to a condition. */

import type { Variable } from '../../inference/network/network.js';
import {
  familyOf,
  type Items,
  type ItemTest,
  OTHER_FAMILIES,
  type Postings,
  rowsWith,
} from '../../model/items/item.js';
import { rowCount } from '../../model/model.js';
import { matching, type Pattern } from '../../model/predicates/pattern.js';
import { append, NO_SPANS, type Spans } from '../../model/predicates/spans.js';
import { comparerFor, lowerBound } from '../../model/values/order.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { type ColumnCondition, type Condition, joined, negated, testOn } from './conditions.js';

const BY_CODE_UNIT = comparerFor({ locale: null });
/** Of the items that a pattern matches, only so many are told apart. */
const MAX_GIVEN = 32;
const MAX_LEAVES = 512;

function spansOfRows(rows: Iterable<number>): Spans {
  const spans: number[] = [];
  for (const row of rows) append(spans, row, row + 1);
  return spans;
}

/** The rows that have no item but the given ones. */
function rowsWithin(postings: Postings, items: readonly number[]): number[] {
  const left = postings.sizes.slice();
  for (const item of items) for (const row of rowsWith(postings, item)) left[row]--;
  return [...left.keys()].filter((row) => left[row] === 0);
}

/** The conditions on the items of one column, for its rows that are not NULL. */
class ItemConditions {
  leaves = 0;

  constructor(
    private readonly table: LoadedTable,
    private readonly variable: Variable,
    private readonly items: Items,
  ) {}

  of(test: ItemTest): Condition {
    if (++this.leaves > MAX_LEAVES) return this.evenly(0, NO_SPANS);
    if ('has' in test) return this.having(test.has);
    if ('matching' in test) return this.matching(test.matching);
    if ('within' in test) return this.within(test.within);
    const parts = test.parts.map((part) => this.of(part));
    const nothing = () => this.evenly(0, NO_SPANS);
    if (parts.length === 0) return test.connective === 'or' ? nothing() : negated(this.table, nothing());
    if (test.connective === 'not') return negated(this.table, parts[0]);
    if (test.connective !== 'phrase') return joined(this.table, test.connective, parts);
    return parts.reduce((a, b) => (this.roughRows(b) < this.roughRows(a) ? b : a));
  }

  private placeOf(name: string): number {
    const place = lowerBound(this.items.names, name, BY_CODE_UNIT);
    return this.items.names[place] === name ? place : -1;
  }

  private binsOf(variable: Variable): Uint32Array {
    return this.table.model.columns[variable].bins.binRows;
  }

  private leaf(variable: Variable, chances: Float64Array, whole: Spans): ColumnCondition {
    return { variable: this.variable, sketch: NO_SPANS, whole, given: { variable, chances } };
  }

  private evenly(chance: number, whole: Spans): ColumnCondition {
    return this.leaf(
      this.variable,
      new Float64Array(this.binsOf(this.variable).length).fill(Math.min(1, chance)),
      whole,
    );
  }

  private shareOf(item: number): number {
    return this.items.counts[item] / (this.items.rows || 1);
  }

  private listed(item: number, whole: Spans): ColumnCondition {
    const { parents, starts, countsGiven, rowsGiven } = this.items;
    const [parent, share] = [parents[item], this.shareOf(item)];
    if (parent < 0) return this.evenly(share, whole);
    const chances = Float64Array.from(rowsGiven[parent], (rows, bin) =>
      rows > 0 ? countsGiven[starts[item] + bin] / rows : share,
    );
    return this.leaf(parent, chances, whole);
  }

  /** So many of the table's rows, which the model cannot name. Among the rows kept whole, any will do. */
  private unlisted(rows: number, seed: string): ColumnCondition {
    const { model } = this.table;
    const nulls = (this.binsOf(this.variable).at(-1) ?? 0) * (model.rowWeight ?? 1);
    const share = Math.min(1, rows / Math.max(1, rowCount(model) - nulls));
    const count = Math.round(share * model.wholeRows);
    const offset = ([...seed].reduce((hash, unit) => (31 * hash + unit.charCodeAt(0)) % 9973, 0) + 0.5) / 9973;
    const chosen = Array.from({ length: count }, (_, i) => Math.floor(((i + offset) * model.wholeRows) / count));
    return this.evenly(share, spansOfRows(chosen));
  }

  private tailRowsIn(family: string): number {
    const { families, tailRows } = this.items;
    return tailRows[families.indexOf(family)] ?? tailRows[families.indexOf(OTHER_FAMILIES)] ?? 0;
  }

  private having(name: string): ColumnCondition {
    const item = this.placeOf(name);
    if (item < 0) return this.unlisted(this.tailRowsIn(familyOf(name)), name);
    return this.listed(item, spansOfRows(rowsWith(this.items.whole, item)));
  }

  /** One item of the tail's sample may be the very word that is looked for, and so stands only for itself. */
  private tailMatching(pattern: Pattern, hasListed: boolean): ColumnCondition {
    const { tailSample, sampledRows } = this.items;
    const { columns, rowWeight = 1 } = this.table.model;
    const found = matching(tailSample, pattern).map((place) => tailSample[place]);
    const scale = (sampledRows * rowWeight) / (columns[this.variable].itemShare ?? 1);
    const rows = new Set(found).size > 1 ? found.length * scale : hasListed ? 0 : this.tailRowsIn('');
    return this.unlisted(rows, pattern.pieces.join());
  }

  private matching(pattern: Pattern): Condition {
    const { names, counts, parents, whole } = this.items;
    const found = matching(names, pattern).filter((item) => familyOf(names[item]) === '');
    found.sort((a, b) => counts[b] - counts[a]);
    const hasItem = new Uint8Array(whole.sizes.length);
    const parts = [this.tailMatching(pattern, found.length > 0)];
    let missing = 1;
    for (const item of found) {
      for (const row of rowsWith(whole, item)) hasItem[row] = 1;
      // Each further parent would make one more case.
      if (parts.length <= MAX_GIVEN && parents[item] === parents[found[0]]) parts.push(this.listed(item, NO_SPANS));
      else missing *= 1 - this.shareOf(item);
    }
    const rows = spansOfRows([...hasItem.keys()].filter((row) => hasItem[row] === 1));
    return joined(this.table, 'or', [this.evenly(1 - missing, rows), ...parts]);
  }

  private within(names: readonly string[]): ColumnCondition {
    const { whole, sample, sampleBins } = this.items;
    const items = names.map((name) => this.placeOf(name)).filter((item) => item >= 0);
    const passing = rowsWithin(sample, items);
    const [rows, chances] = [0, 0].map(() => new Float64Array(this.binsOf(this.variable).length));
    for (const bin of sampleBins) rows[bin]++;
    for (const row of passing) chances[sampleBins[row]] += 1 / rows[sampleBins[row]];
    // The sample misses what few rows have. No more can pass than have one of the items.
    const most = names.reduce((sum, name) => sum + this.roughRows(this.having(name)), 0) / rowCount(this.table.model);
    const overall =
      passing.length > 0 ? passing.length / sampleBins.length : Math.min(most, 1 / (sampleBins.length + 1)) / 2;
    for (let bin = 0; bin < rows.length; bin++) if (rows[bin] === 0 || passing.length === 0) chances[bin] = overall;
    return this.leaf(this.variable, chances, spansOfRows(rowsWithin(whole, items)));
  }

  /** Good enough to tell which of two conditions is the rarer. */
  private roughRows(condition: Condition): number {
    if ('parts' in condition) {
      const rows = condition.parts.map((part) => this.roughRows(part));
      return condition.connective === 'and' ? Math.min(...rows) : rows.reduce((a, b) => a + b);
    }
    const { given, whole } = condition;
    const bins = this.binsOf(given?.variable ?? this.variable);
    const inNetwork = given?.chances.reduce((sum, chance, bin) => sum + chance * bins[bin], 0) ?? 0;
    return whole.reduce((sum, end, i) => sum + (i % 2 ? end : -end), inNetwork * (this.table.model.rowWeight ?? 1));
  }
}

/** Returns nothing if the column has no items, or there is no test. */
export function itemCondition(
  table: LoadedTable,
  variable: Variable,
  test: ItemTest | undefined,
): Condition | undefined {
  const { items, bins } = table.model.columns[variable];
  if (!items || !test) return undefined;
  const conditions = new ItemConditions(table, variable, items);
  const condition = conditions.of(test);
  if (conditions.leaves > MAX_LEAVES) return undefined;
  if (!bins.binRows.at(-1) && !table.hasWholeNull[variable]) return condition;
  return joined(table, 'and', [testOn(table, variable, { test: 'is not null', values: [] }) as Condition, condition]);
}
