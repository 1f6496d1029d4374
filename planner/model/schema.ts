import type { ColumnKind } from './values/kinds.js';

/** An expression on a table's columns, in the extension's canonical text. */
export interface Expression {
  readonly sql: string;
  /** The time zone that its value depends on, or empty. */
  readonly zone: string;
}

export interface Column {
  /** The attribute number; below zero for an expression or a derived column. */
  readonly id: number;
  readonly name: string;
  readonly type: number;
  readonly kind: ColumnKind;
  /** The locale that orders its text; null for byte order. */
  readonly locale: string | null;
  readonly expression?: Expression;
  /** The least attribute number that an expression or a derived column reads. Older models lack it. */
  readonly source?: number;
  /** The others that an expression reads, in ascending order. */
  readonly others?: readonly number[];
  readonly derived?: Derived;
  /** The share of a sample's rows whose items are read. All of them, if left out. */
  readonly itemShare?: number;
}

/** How two columns are compared. That of two strings is -1, 0 or 1. */
export type Arithmetic = 'difference' | 'ratio';

/** A comparison with a column of the same row, or of the row that the key `via` refers to. */
export interface Compared {
  readonly part: Arithmetic;
  readonly table: number;
  readonly column: number;
  readonly via?: readonly number[];
}

/** What a derived column holds of its source: the words of a text, the upper bound of a range, or a comparison. */
export type Derived = { readonly part: 'words' | 'upper' } | Compared;

export const comparedIn = ({ derived }: Column) => (derived && 'column' in derived ? derived : undefined);

/** Whether its values come from a column of a table. An older model does not say what an expression reads. */
export function readsColumn(own: Column, ownTable: number, table: number, column: number): boolean {
  const compared = comparedIn(own);
  if (compared?.table === table && compared.column === column) return true;
  if (ownTable !== table) return false;
  if (!own.expression && !own.derived) return own.id === column;
  return (own.source ?? column) === column || !!own.others?.includes(column) || !!compared?.via?.includes(column);
}

export interface ForeignKey {
  readonly columns: readonly number[];
  readonly references: Key;
}

export interface Table {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  /** The share of its rows to learn from. All of them, if left out. */
  readonly share?: number;
  /** The files that it is read from. */
  readonly filenodes?: readonly number[];
  readonly columns: readonly Column[];
  /** More columns, each of which is learned only if the workload uses it. */
  readonly onDemand?: readonly Column[];
  readonly uniqueKeys: readonly (readonly number[])[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Edges between columns that a DBA requires or forbids. */
  readonly edges?: readonly { readonly a: number; readonly b: number; readonly required: boolean }[];
}

/** The columns through which a table joins. Keys that join each other list matching columns in the same order. */
export interface Key {
  readonly table: number;
  readonly columns: readonly number[];
}

/** A value as text. A key or a number column's value may be the number that its text stands for. */
export type Cell = string | number;

export type Row = readonly (Cell | null)[];

/** In batches. */
export type Rows = AsyncIterable<readonly Row[]>;

/** The rows that have one of some values of a key. */
export interface Among {
  readonly key: Key;
  /** Any but NULL, if left out. */
  readonly values?: readonly Cell[];
  /** The most rows to give. */
  readonly limit?: number;
}

/** The data, which may change between calls. Equal keys, in any table, read as equal cells. */
export interface Source {
  /** Each key that has no NULL, its number of rows, and the least and greatest value of each column. */
  keyCounts(key: Key, columns: readonly Column[], among?: Among): Rows;
  /** Each row's `keys`, then its `columns`. Without `among`, a uniform sample of the table's `share`, the same each time. */
  rows(table: Table, keys: readonly Key[], columns: readonly Column[], among?: Among): Rows;
}

export function isUnique({ uniqueKeys }: Table, key: Key): boolean {
  return uniqueKeys.some((unique) => unique.every((column) => key.columns.includes(column)));
}

export function keyName(key: Key): string {
  return `${key.table}:${key.columns}`;
}
