import type { ColumnKind } from './values/kinds.js';

/** An expression on one column, in the extension's canonical text. */
export interface Expression {
  readonly sql: string;
  /** The time zone that its value depends on, or empty. */
  readonly zone: string;
}

export interface Column {
  /** The attribute number; below zero for an expression. */
  readonly id: number;
  readonly name: string;
  readonly type: number;
  readonly kind: ColumnKind;
  /** The locale that orders its text; null for byte order. */
  readonly locale: string | null;
  readonly expression?: Expression;
  /** The attribute number of the column that the expression reads. Older models lack it. */
  readonly source?: number;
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

/** Rows of text cells, in batches. */
export type Rows = AsyncIterable<readonly (readonly (string | null)[])[]>;

/** The rows that have one of some values of a key. */
export interface Among {
  readonly key: Key;
  readonly values: readonly string[];
}

/** The data, which may change between calls. Equal keys, in any table, read as equal strings. */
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
