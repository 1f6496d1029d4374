/* The kinds whose values are sets of items. */

import { BOOLEAN } from './boolean.js';
import { ENUM } from './enum.js';
import { type ItemsKind, type ReadSql, type SqlType, sqlType } from './kind.js';
import { NUMBER } from './number.js';
import { TEXT } from './text.js';
import { INSTANT, TIMESTAMP } from './timestamp.js';
import { UUID } from './uuid.js';

/** Only so many characters of a text, or elements of an array, are read. */
const MAX_CHARACTERS = 16_384;
const MAX_ELEMENTS = 1024;

/** A document that takes more bytes in its table is not read. */
const MAX_STORED_BYTES = 16_384;

/** Stands for the value of a row whose items were not read. */
export const UNREAD = '\u0001';
export const UNREAD_SQL = 'chr(1)';

const asText = (sql: string) => `${sql}::text`;
const unlessLarge = (sql: string) =>
  `CASE WHEN pg_column_size(${sql}) > ${MAX_STORED_BYTES} THEN ${UNREAD_SQL} ELSE ${asText(sql)} END`;

function itemsKind(types: ItemsKind['types']): ItemsKind {
  const flags = { isOrdered: false, growsWithTime: false, survivesRestore: true, isOnDemand: true, hasParts: true };
  return { form: 'items', types, ...flags };
}

function arrayOf(oid: number, element: ReadSql): SqlType {
  const elements = (sql: string) =>
    `(SELECT json_agg((${element('e', 0)})::text)::text FROM unnest(${sql}[:${MAX_ELEMENTS}]) u (e) WHERE e IS NOT NULL)`;
  return sqlType(oid, asText, (sql) => `CASE WHEN ${sql} IS NOT NULL THEN coalesce(${elements(sql)}, '[]') END`);
}

/** An item is an element, in the form of its own kind. That of an enum is its label. */
export const ARRAY = itemsKind({
  _bool: arrayOf(1000, BOOLEAN.types.bool.value),
  _int2: arrayOf(1005, NUMBER.types.int2.value),
  _int4: arrayOf(1007, NUMBER.types.int4.value),
  _int8: arrayOf(1016, NUMBER.types.int8.value),
  _float8: arrayOf(1022, NUMBER.types.float8.value),
  _numeric: arrayOf(1231, NUMBER.types.numeric.value),
  _text: arrayOf(1009, TEXT.types.text.value),
  _varchar: arrayOf(1015, TEXT.types.varchar.value),
  _bpchar: arrayOf(1014, TEXT.types.bpchar.value),
  _uuid: arrayOf(2951, UUID.types.uuid.value),
  _date: arrayOf(1182, TIMESTAMP.types.date.value),
  _timestamp: arrayOf(1115, TIMESTAMP.types.timestamp.value),
  _timestamptz: arrayOf(1185, INSTANT.types.timestamptz.value),
  _anyenum: arrayOf(0, ENUM.types.anyenum.key),
});

export const JSON_DOCUMENT = itemsKind({ jsonb: sqlType(3802, asText, unlessLarge) });

export const LEXEMES = itemsKind({ tsvector: sqlType(3614, asText) });

/** The words of a text column, which are a column derived from it. */
export const WORDS = itemsKind({});

export const wordsSql = (sql: string) => `left(${sql}::text, ${MAX_CHARACTERS})`;
