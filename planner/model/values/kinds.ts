import { ADDRESS } from './address.js';
import { BOOLEAN } from './boolean.js';
import { BYTES } from './bytes.js';
import { ENUM } from './enum.js';
import { INTERVAL } from './interval.js';
import { ARRAY, JSON_DOCUMENT, LEXEMES, WORDS } from './items.js';
import type { SqlType, ValueKind } from './kind.js';
import { NUMBER } from './number.js';
import { RANGE } from './range.js';
import { CASELESS, TEXT } from './text.js';
import { TIME } from './time.js';
import { INSTANT, TIMESTAMP } from './timestamp.js';
import { UUID } from './uuid.js';

const KINDS = {
  number: NUMBER,
  boolean: BOOLEAN,
  timestamp: TIMESTAMP,
  instant: INSTANT,
  time: TIME,
  text: TEXT,
  uuid: UUID,
  enum: ENUM,
  interval: INTERVAL,
  address: ADDRESS,
  bytes: BYTES,
  caseless: CASELESS,
  range: RANGE,
  array: ARRAY,
  json: JSON_DOCUMENT,
  lexemes: LEXEMES,
  words: WORDS,
};

/** Stored models hold these names. */
export type ColumnKind = keyof typeof KINDS;

/** A model from a later release may name a kind that is not here. No predicate on such a column is judged. */
export const VALUE_KINDS: Readonly<Record<ColumnKind, ValueKind>> = KINDS;

/** The byte before each constant in a request. */
export const CONSTANT_CODES = { number: 0, text: 1, integer: 2 } as const;

export interface ColumnType extends SqlType {
  readonly kind: ColumnKind;
  readonly isOrdered: boolean;
}

/** Every type that pg_bayes reads, by its name in pg_catalog. */
export const COLUMN_TYPES: Readonly<Record<string, ColumnType>> = Object.fromEntries(
  Object.entries(VALUE_KINDS).flatMap(([kind, { types, isOrdered }]) =>
    Object.entries(types).map(([name, type]) => [name, { ...type, kind: kind as ColumnKind, isOrdered }]),
  ),
);

/** For a built-in type. A domain or an enum has an OID of its own, which only the catalog knows. */
export function kindOfType(oid: number): ColumnKind | undefined {
  return Object.values(COLUMN_TYPES).find((type) => oid > 0 && type.oid === oid)?.kind;
}

/** Whether the column's values are read as strings rather than numbers. */
export function isText({ kind }: { readonly kind: ColumnKind }): boolean {
  return VALUE_KINDS[kind].form === 'text';
}

export const hasItems = ({ kind }: { readonly kind: ColumnKind }) => VALUE_KINDS[kind]?.form === 'items';

export function isCollatable(kind: ColumnKind): boolean {
  const found = VALUE_KINDS[kind];
  return found.form === 'text' && found.isCollatable;
}
