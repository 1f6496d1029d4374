/* Finds where statistics that are newer than the model disagree with it by more than sampling explains. */

import type { LearnedColumn } from '../../model/columns.js';
import type { Passing } from '../../model/predicates/kind.js';
import { PREDICATE_KINDS } from '../../model/predicates/kinds.js';
import { passingFor } from '../../model/predicates/passing.js';
import { intersection } from '../../model/predicates/spans.js';
import { type Filter, type Predicate, predicatesOf } from '../../model/query.js';
import type { LearnedTable } from '../../model/table.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import { type Compare, comparerFor, type Value } from '../../model/values/order.js';
import {
  analyzedDistribution,
  type Bounds,
  boundsOf,
  type ColumnStatistics,
  type Distribution,
  modelDistribution,
} from './distribution.js';

/** A column on some of whose values the two disagree. */
export interface ContradictedColumn {
  readonly column: number;
  readonly model: Distribution;
  readonly analyzed: Distribution;
  readonly compare: Compare;
}

/** Predicates on one column that must all hold. */
type Conjunction = readonly Pick<Predicate, 'test' | 'values'>[];

/** One share must be this many times the other, and this many standard errors more. */
const [RATIO, STANDARD_ERRORS] = [1.5, 4];
/** A histogram is compared in ranges of this many buckets. */
const BUCKETS = 5;
const MAX_LISTED = 100;

function passingAll(distribution: Distribution, predicates: Conjunction, compare: Compare): Passing | undefined {
  const each = predicates.map((predicate) => passingFor(distribution, predicate, compare));
  return each.reduce(
    (a, b) => a && b && { sketch: intersection(a.sketch, b.sketch), whole: intersection(a.whole, b.whole) },
  );
}

/** A value that a distribution has not seen has no rows there, so a list goes value by value. */
function shareBounds(distribution: Distribution, predicates: Conjunction, compare: Compare): Bounds {
  const [{ test, values }] = predicates;
  const parts = test === 'in' ? [...new Set(values)].map((value) => [{ test, values: [value] }]) : [predicates];
  const each = parts.map((part) => boundsOf(distribution, passingAll(distribution, part, compare)));
  return each.reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
}

function disagreeOn({ model, analyzed, compare }: ContradictedColumn, predicates: Conjunction): boolean {
  const [ours, theirs] = [model, analyzed].map((distribution) => shareBounds(distribution, predicates, compare));
  const rows = Math.min(model.sampleRows, analyzed.sampleRows);
  const exceeds = ([least]: Bounds, [, most]: Bounds) =>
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

/** Integers too wide for floats are held in a form of their own. */
const isComparable = ({ kind, whole }: LearnedColumn) =>
  VALUE_KINDS[kind]?.form === (whole.values instanceof Float64Array ? 'number' : 'text');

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
      compare: comparerFor(column),
    };
    return testsOf(both).some((predicates) => disagreeOn(both, predicates)) ? both : [];
  });
}

/** Whether a scan's filters ask for values on which the two disagree. A pattern or a long list is taken to. */
export function touchesContradiction(contradicted: ContradictedColumn, filters: readonly Filter[]): boolean {
  const own = filters
    .flatMap(predicatesOf)
    .filter(({ column, expression }) => column === contradicted.column && !expression);
  if (own.some(({ test, values }) => PREDICATE_KINDS[test].isPattern || values.length > MAX_LISTED)) return true;
  const range = own.filter((predicate) => PREDICATE_KINDS[predicate.test].isRange && filters.includes(predicate));
  const others = own.flatMap((predicate) => (range.includes(predicate) ? [] : [[predicate]]));
  return [range, ...others].some((predicates) => predicates.length > 0 && disagreeOn(contradicted, predicates));
}
