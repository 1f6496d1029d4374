import type { Value } from '../learn/values.js';

export type Test = '<' | '<=' | 'in' | '>=' | '>' | 'not in' | 'is null' | 'is not null' | 'is distinct from';

export interface ColumnRef {
  readonly column: number;
  /** Where given, a model of the column as another type is not used. */
  readonly type?: number;
}

/** `=` and `<>` are `in` and `not in` with one value. */
export interface Predicate extends ColumnRef {
  readonly test: Test;
  readonly values: readonly Value[];
}

export interface Scan<Filter = Predicate> {
  readonly table: number;
  /** The table's size today, where known. */
  readonly tuples?: number;
  readonly filters: readonly Filter[];
}

export interface JoinColumn extends ColumnRef {
  readonly scan: number;
}

/** One query level: scans, and classes of columns that its inner joins make equal. */
export interface Query<Filter = Predicate> {
  readonly scans: readonly Scan<Filter>[];
  readonly equalities: readonly (readonly JoinColumn[])[];
}

/** A query without its constants, and how often it runs. */
export interface WorkloadEntry {
  readonly shape: Query<ColumnRef>;
  readonly weight: number;
}

/** Bit i stands for scan i. */
export type ScanSet = number;

export const MAX_SCANS = 30;

export interface Answer {
  /** By scan, then by filter: whether the selectivities account for it. */
  readonly judged: readonly (readonly boolean[])[];
  /** The selectivities account for this class's equalities among these scans. */
  readonly links: readonly { readonly equality: number; readonly scans: ScanSet }[];
  /** For each connected sub-join, the log of the share of its tables' cross product that passes. */
  readonly logSelectivities: ReadonlyMap<ScanSet, number>;
}
