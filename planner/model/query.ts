import type { Test } from './predicates/kinds.js';
import type { Arithmetic, Expression } from './schema.js';
import type { Constant } from './values/order.js';

/** A column, or an expression on it. */
export interface ColumnRef {
  readonly column: number;
  /** Where given, a model of it as another type is not used. */
  readonly type?: number;
  readonly expression?: Expression;
  /** The further columns that the expression reads. */
  readonly others?: readonly number[];
}

/** `=` and `<>` are `in` and `not in` with one value. */
export interface Predicate extends ColumnRef {
  readonly test: Test;
  readonly values: readonly Constant[];
  /** Only in a join filter. */
  readonly scan?: number;
  /** For the test `compared`: the difference from another column, or the ratio to it, is put to this test. */
  readonly comparison?: { readonly by: Arithmetic; readonly other: ScanColumn; readonly test: Test };
}

/** A filter passes only when true. So SQL's NOT has been pushed down into the tests, and `not` is IS NOT TRUE. */
export type Filter = Predicate | { readonly connective: 'and' | 'or' | 'not'; readonly parts: readonly Filter[] };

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
  /** For each special join: whether it is a left join, and so has a row for each match. */
  readonly isLeft?: readonly boolean[];
  /** Conditions on several scans, other than equalities. */
  readonly joinFilters?: readonly Filter[];
  /** The tests of HAVING. */
  readonly having?: readonly GroupTest[];
  /** A window that keeps only the first rows of each partition. */
  readonly window?: { readonly partitionBy: readonly ScanColumn[]; readonly limit: number };
  /** The columns that equal a parameter whose value is not known. */
  readonly parameters?: readonly Parameter[];
  /** The levels below that `parameters`, `matches` and `walk` refer to. They have no sub-queries of their own. */
  readonly subqueries?: readonly Query<F>[];
  /** Equalities that reach into a sub-query, each as its outer side and then its inner. */
  readonly matches?: readonly (readonly [MatchSide, MatchSide])[];
  readonly walk?: Walk;
}

export interface Parameter extends ScanColumn {
  /** The sub-query that gives its value, if one does. An answer for such a parameter is in the selectivities too. */
  readonly source?: KeySide;
}

/** An aggregate of a group, compared with a number. */
export interface GroupTest {
  readonly aggregate: 'count' | 'distinct' | 'sum';
  /** Left out for count(*). */
  readonly operand?: ScanColumn;
  readonly test: Test;
  readonly value: number;
}

/** The rows of a query level, by their value in a key. */
export interface KeySide extends ScanColumn {
  /** The further columns of a composite key, which are of the same scan. */
  readonly rest?: readonly ScanColumn[];
  /** Whether a constant is added to the key before it is compared. */
  readonly isShifted?: boolean;
  /** Left out for the level that asks. */
  readonly subquery?: number;
  /** The most rows that remain of one value, or Infinity. */
  readonly limit: number;
  /** The share of the rows that pass the conditions that the model cannot judge. */
  readonly kept: number;
}

/** The rows of a set operation, by their value in a key. */
export interface SetOperation {
  /** An `except` removes every row of a value. A `join` pairs the rows that have the same. */
  readonly operation: 'join' | 'union' | 'intersect' | 'except';
  readonly arms: readonly MatchSide[];
  /** The most rows that remain of one value, or Infinity. */
  readonly limit: number;
}

export type MatchSide = KeySide | SetOperation;

/** The recursive term of a CTE. It finds the rows whose `from` equals a value so far, and goes on with their `to`. */
export interface Walk {
  readonly from: ScanColumn;
  readonly to: ScanColumn;
  /** The share of the rows that go on, by the conditions that the model cannot judge. */
  readonly kept: number;
  readonly start?: KeySide;
}

/** ORDER BY ... LIMIT, by its first column. */
export interface Order extends ScanColumn {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  readonly limit: number;
  /** The special join in which its scan's rows must have no match, or -1. */
  readonly antiJoin?: number;
}

/** One side of an equi-join. */
export interface JoinedColumn extends ScanColumn {
  /** Whether the key is an expression on the column. */
  readonly isComputed?: boolean;
}

/** A query without its constants. The lists here are left out when they are empty. */
export interface Shape extends Pick<Query<ColumnRef>, 'scans' | 'equalities'> {
  /** The text columns that a pattern is looked for in. */
  readonly searched?: readonly ScanColumn[];
  readonly compared?: readonly { readonly by: Arithmetic; readonly columns: readonly ScanColumn[] }[];
  /** Pairs of equal keys, of which at least one is an expression. */
  readonly computedJoins?: readonly (readonly JoinedColumn[])[];
  /** By scan: a number for the query level that joins it. Left out where there is one level. */
  readonly levels?: readonly number[];
}

/** A shape, and how often it runs. */
export interface WorkloadEntry {
  readonly shape: Shape;
  readonly weight: number;
}

/** Bit i stands for scan i. */
export type ScanSet = number;

export const MAX_SCANS = 30;

/** For a passing row of the outer scan: its chance of having a match, and its mean number of matches. */
export interface SemiJoinFactors {
  readonly matched: number;
  readonly fanOut: number;
  /** The same for a row of the outer scan's inner joins, which repeat some of its rows more than others. */
  readonly joinedFanOut?: number;
}

/** The share of a table that one row of the `outer` join finds by key, before the table's own filters. */
export interface Probe {
  readonly outer: ScanSet;
  readonly scan: number;
  readonly share: number;
}

export interface MatchFactors extends SemiJoinFactors {
  /** The rows of the inner side that the factors are for. */
  readonly innerRows: number;
}

/** The share of a table's rows that equal a parameter: for the value of a random row, a typical value and the commonest. */
export interface ParameterShares {
  readonly expected: number;
  readonly typical: number;
  readonly most: number;
}

export interface Answer {
  /** By scan, then by filter: whether the selectivities account for it. */
  readonly judged: readonly (readonly boolean[])[];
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
  /** For each join filter: the share that it keeps of the join of its scans. */
  readonly joinFilters?: readonly (number | undefined)[];
  /** The share of the groups that HAVING keeps. */
  readonly havingShare?: number;
  /** The rows that the window keeps, in the model's own count of rows. */
  readonly window?: { readonly kept: number; readonly rows: number };
  readonly parameters?: readonly (ParameterShares | undefined)[];
  readonly matches?: readonly (MatchFactors | undefined)[];
  /** For each row that it starts from: the rows of the whole walk. And the rounds that find most of them. */
  readonly walk?: { readonly rows: number; readonly rounds: number };
}

/** With those of its sub-queries. */
export function scansOfQuery({ scans, subqueries = [] }: Query): readonly Scan[] {
  return subqueries.length > 0 ? scans.concat(...subqueries.map((below) => below.scans)) : scans;
}

export function keySidesOf(side: MatchSide): KeySide[] {
  return 'arms' in side ? side.arms.flatMap(keySidesOf) : [side];
}

export function predicatesOf(filter: Filter): Predicate[] {
  return 'parts' in filter ? filter.parts.flatMap(predicatesOf) : [filter];
}

/** The classes, with those of `a` and `b` made one. A column must be the same object wherever it occurs. */
export function withEquality(classes: readonly ScanColumn[][], a: ScanColumn, b: ScanColumn): ScanColumn[][] {
  const touched = classes.filter((columns) => columns.includes(a) || columns.includes(b));
  return [...classes.filter((columns) => !touched.includes(columns)), [...new Set([...touched.flat(), a, b])]];
}
