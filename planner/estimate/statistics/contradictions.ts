/* Finds where statistics that are newer than the model disagree with it by more than sampling explains. */

import { PREDICATE_KINDS } from '../../model/predicates/kinds.js';
import { type Filter, type Predicate, predicatesOf } from '../../model/query.js';
import type { LearnedTable } from '../../model/table.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import type { Value } from '../../model/values/order.js';
import {
  analyzedDistribution,
  type ColumnStatistics,
  type Conjunction,
  type Distribution,
  isComparable,
  modelDistribution,
  type Share,
  shareOf,
} from './distribution.js';

/** A column on some of whose values the two disagree. */
export interface ContradictedColumn {
  readonly column: number;
  readonly model: Distribution;
  readonly analyzed: Distribution;
}

/** One share must be this many times the other, and this many standard errors more. */
export const RATIO = 1.5;
const STANDARD_ERRORS = 4;
/** A histogram is compared in ranges of this many buckets. */
const BUCKETS = 5;
const MAX_LISTED = 100;

function disagreeOn({ model, analyzed }: ContradictedColumn, predicates: Conjunction): boolean {
  const [ours, theirs] = [model, analyzed].map((distribution) => shareOf(distribution, predicates));
  const rows = Math.min(model.sampleRows, analyzed.sampleRows);
  const exceeds = ({ least }: Share, { most }: Share) =>
    least > RATIO * most + STANDARD_ERRORS * Math.sqrt(least / rows);
  return exceeds(ours, theirs) || exceeds(theirs, ours);
}

/** The values that either side knows to be common, NULL, and ranges that cover the histogram. */
function testsOf({ model, analyzed }: ContradictedColumn): Conjunction[] {
  const least = STANDARD_ERRORS ** 2 / analyzed.sampleRows;
  const isCommon = (before: Float64Array, cell: number) => before[cell + 1] - before[cell] > least / 2;
  const common: Value[] = [
    ...analyzed.whole.values,
    ...[...model.whole.values].filter((_, code) => isCommon(model.wholeBefore, code)),
    ...[...model.bins.points].filter((_, point) => isCommon(model.sketchBefore, 2 * point)),
  ];
  const { points } = analyzed.bins;
  const cuts = VALUE_KINDS[model.kind].isOrdered
    ? [...points].filter((_, i) => i % BUCKETS === 0 || i === points.length - 1)
    : [];
  const from = (value: Value) => ({ test: '>' as const, values: [value] });
  const upTo = (value: Value) => ({ test: '<=' as const, values: [value] });
  return [
    ...[...new Set(common)].map((value) => [{ test: 'in' as const, values: [value] }]),
    ...(['is null', 'is not null'] as const).map((test) => [{ test, values: [] }]),
    ...cuts.map((cut, i) => (i === 0 ? [upTo(cut)] : [from(cuts[i - 1]), upTo(cut)])),
    ...cuts.slice(-1).map((cut) => [from(cut)]),
  ];
}

export function contradictedColumns(
  table: LearnedTable,
  statistics: readonly ColumnStatistics[],
): ContradictedColumn[] {
  return statistics.flatMap((own) => {
    const column = table.columns.find(({ id }) => id === own.column);
    if (!column || !isComparable(column)) return [];
    const both = {
      column: column.id,
      model: modelDistribution(table, column),
      analyzed: analyzedDistribution(column, own),
    };
    return testsOf(both).some((predicates) => disagreeOn(both, predicates)) ? both : [];
  });
}

/** Whether a distribution is quick to answer it. */
export const isPlain = ({ test, values }: Predicate) =>
  PREDICATE_KINDS[test]?.isPattern === false && values.length <= MAX_LISTED;

/** Whatever in a scan's filters tests the column itself. */
export const predicatesOn = (column: number, filters: readonly Filter[]) =>
  filters.flatMap(predicatesOf).filter((predicate) => predicate.column === column && !predicate.expression);

/** Whether a scan's filters ask for values on which the two disagree. A pattern or a long list is taken to. */
export function touchesContradiction(contradicted: ContradictedColumn, filters: readonly Filter[]): boolean {
  const own = predicatesOn(contradicted.column, filters);
  if (!own.every(isPlain)) return true;
  const range = own.filter((predicate) => PREDICATE_KINDS[predicate.test].isRange && filters.includes(predicate));
  const others = own.flatMap((predicate) => (range.includes(predicate) ? [] : [[predicate]]));
  return [range, ...others].some((predicates) => predicates.length > 0 && disagreeOn(contradicted, predicates));
}
