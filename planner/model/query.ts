import type { Test } from './predicates/kinds.js';
import type { Expression } from './schema.js';
import type { Constant } from './values/order.js';

/** A column, or an expression on it. */
export interface ColumnRef {
  readonly column: number;
  /** Where given, a model of it as another type is not used. */
  readonly type?: number;
  readonly expression?: Expression;
}

/** `=` and `<>` are `in` and `not in` with one value. */
export interface Predicate extends ColumnRef {
  readonly test: Test;
  readonly values: readonly Constant[];
}

/** NOT has been pushed down into the tests, which keeps SQL's three-valued logic: a filter passes only when true. */
export type Filter = Predicate | { readonly connective: 'and' | 'or'; readonly parts: readonly Filter[] };

export interface Scan<F = Filter> {
  readonly table: number;
  /** The table's size today, where known. */
  readonly tuples?: number;
  /** Its file today, where known. A model of other files is not used. */
  readonly filenode?: number;
  readonly filters: readonly F[];
  /** Whether the rows added since the model are allowed for already. */
  readonly isRevised?: boolean;
}

export interface ScanColumn extends ColumnRef {
  readonly scan: number;
}

/** Classes of columns that are equal. */
export type Equalities = readonly (readonly ScanColumn[])[];

/** One query level. */
export interface Query<F = Filter> {
  readonly scans: readonly Scan<F>[];
  /** Of its inner joins. */
  readonly equalities: Equalities;
  /** For each of those classes: whether it equals a constant too. */
  readonly constant?: readonly boolean[];
  /** For each left, semi or anti join: its equalities, each as the outer column and then the inner. */
  readonly specialJoins?: readonly Equalities[];
  readonly groupBy?: readonly ScanColumn[];
  /** For each class: the scans whose rows for one key are wanted before their filters too. */
  readonly probed?: readonly ScanSet[];
  readonly order?: Order;
}

/** ORDER BY ... LIMIT, by its first column. */
export interface Order extends ScanColumn {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  readonly limit: number;
}

/** A query without its constants, and how often it runs. */
export interface WorkloadEntry {
  readonly shape: Query<ColumnRef>;
  readonly weight: number;
}

/** Bit i stands for scan i. */
export type ScanSet = number;

export const MAX_SCANS = 30;

/** For a passing row of the outer scan: its chance of having a match, and its mean number of matches. */
export interface SemiJoinFactors {
  readonly matched: number;
  readonly fanOut: number;
}

/** The share of a table that one row of the `outer` join finds by key, before the table's own filters. */
export interface Probe {
  readonly outer: ScanSet;
  readonly scan: number;
  readonly share: number;
}

export interface Answer {
  /** By scan, then by filter: whether the selectivities account for it. */
  readonly judged: readonly (readonly boolean[])[];
  /** The same way: whether it compares a column of the model, so that the backend may look for newer rows that pass. */
  readonly known?: readonly (readonly boolean[])[];
  /** The selectivities account for this class's equalities among these scans. */
  readonly links: readonly { readonly equality: number; readonly scans: ScanSet }[];
  /** For each connected sub-join, the log of the share of its tables' cross product that passes. */
  readonly logSelectivities: ReadonlyMap<ScanSet, number>;
  /** For sub-joins with thin support: how many times more rows are plausible. */
  readonly upperRatios?: ReadonlyMap<ScanSet, number>;
  readonly probes?: readonly Probe[];
  /** The share of the ordered scan's rows that a plan reads before it has the limit. */
  readonly tupleFraction?: number;
  readonly semiJoinFactors?: readonly (SemiJoinFactors | undefined)[];
  /** The number of groups in the model's own count of rows. */
  readonly grouping?: { readonly groups: number; readonly rows: number };
}

export function predicatesOf(filter: Filter): Predicate[] {
  return 'parts' in filter ? filter.parts.flatMap(predicatesOf) : [filter];
}

/** The classes, with those of `a` and `b` made one. A column must be the same object wherever it occurs. */
export function withEquality(classes: readonly ScanColumn[][], a: ScanColumn, b: ScanColumn): ScanColumn[][] {
  const touched = classes.filter((columns) => columns.includes(a) || columns.includes(b));
  return [...classes.filter((columns) => !touched.includes(columns)), [...new Set([...touched.flat(), a, b])]];
}
