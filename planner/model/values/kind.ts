/** Wraps an SQL expression. `type` is the OID of the column's own type. */
export type ReadSql = (sql: string, type: number) => string;

/** How the rebuild reads one of PostgreSQL's types. The extension gives a query's constants the same form. */
export interface SqlType {
  readonly oid: number;
  /** An expression whose text is the whole value, and is equal for values that compare equal. */
  readonly key: ReadSql;
  /** An expression whose text is the model's value. */
  readonly value: ReadSql;
  /** The same for a constant that a plan compares with the column. It may be of another type of this kind. */
  readonly constant: ReadSql;
  /** The same for the upper bound of a range. */
  readonly upper?: ReadSql;
}

interface AnyKind {
  /** By name in pg_catalog. */
  readonly types: Readonly<Record<string, SqlType>>;
  /** Whether queries usually ask for ranges of it, and min and max take its types as they are. */
  readonly isOrdered: boolean;
  /** Whether new rows mostly have greater values than the old ones. */
  readonly growsWithTime: boolean;
  /** Whether a value keeps its place in the model after a dump and restore. */
  readonly survivesRestore: boolean;
  /** Whether a column of it is learned only once the workload uses it. No constant of it is written back as SQL. */
  readonly isOnDemand?: boolean;
  /** Whether the model has only parts of a value, and so cannot tell which values are equal. */
  readonly hasParts?: boolean;
  /** How far a string lies from one of the model's to the next, from 0 to 1, where that can be told. */
  readonly between?: (below: string, value: string, above: string) => number;
}

export interface NumberKind extends AnyKind {
  readonly form: 'number';
  /** A constant, back in SQL. */
  readonly literal: (value: number | bigint, type: number) => string;
  /** Where the literal is only a label: the column's label. Labels can be tested for equality, but not for order. */
  readonly label?: (sql: string) => string;
}

export interface TextKind extends AnyKind {
  readonly form: 'text';
  /** Whether it has a collation, and LIKE and regular expressions take it. */
  readonly isCollatable: boolean;
  /** Brings a constant into the form of the column's values. */
  readonly canonical?: (constant: string) => string;
}

/** Its values are sets of items. */
export interface ItemsKind extends AnyKind {
  readonly form: 'items';
}

/** Columns can be joined, and their values compared, only within one kind. */
export type ValueKind = NumberKind | TextKind | ItemsKind;

export function sqlType(oid: number, key: ReadSql, value = key, constant = value): SqlType {
  return { oid, key, value, constant };
}
